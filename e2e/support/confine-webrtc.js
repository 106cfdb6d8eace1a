// Runs before a page's own scripts, and keeps its WebRTC traffic to addresses that begin with `window.webrtcPrefix`.
(() => {
  const Native = window.RTCPeerConnection;
  const inside = (address = '') => address.startsWith(window.webrtcPrefix ?? '127.');
  const allowed = (line) => !/^(a=)?candidate:/.test(line) || inside(line.split(' ')[4]);

  window.RTCPeerConnection = class extends Native {
    constructor(configuration) {
      const urls = (configuration?.iceServers ?? []).flatMap((server) => server.urls);
      const outside = urls.find((url) => !inside(url.split(':')[1]));
      if (outside) throw new Error(`The ICE server ${outside} is outside the test's network.`);
      super(configuration);
    }

    async addIceCandidate(candidate) {
      if (allowed(candidate?.candidate ?? '')) await super.addIceCandidate(candidate);
    }

    setRemoteDescription({ type, sdp }) {
      return super.setRemoteDescription({ type, sdp: sdp?.split('\r\n').filter(allowed).join('\r\n') });
    }
  };
})();
