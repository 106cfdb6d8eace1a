// The players that a benchmark's page can start.

/** Each loads its code, and gives the function that starts it. Every hls.js gets the same settings. */
export const PLAYERS = {
  'hls.js': (options) => loadHls(options),
  'dash.js': (options) => loadDash(options),
  p2pml: (options) => loadP2pMediaLoader(options, {}),
  'p2pml-tuned': (options) => loadP2pMediaLoader(options, { highDemandTimeWindow: 4 }),
  unshared: (options) => loadLayered(options, { sharing: false }),
  async layercast(options) {
    const { stream, signaling } = options;
    if (stream === 'layered') return loadLayered(options, { signaling });
    if (stream === 'dash') {
      const { attachDash } = await import('layercast/dash');
      return loadDash(options, (dash) => attachDash(dash, { signaling }));
    }
    const { attachHls } = await import('layercast/hls');
    return loadHls(options, { attach: (hls) => attachHls(hls, { signaling }) });
  },
};

async function loadLayered({ src, delaySeconds }, sharing) {
  const { createPlayer } = await import('layercast');
  return (video) => createPlayer(video, { src, liveDelaySeconds: delaySeconds, ...sharing });
}

async function loadHls({ src, delaySeconds, onHls }, { extend = (Hls) => Hls, config, attach } = {}) {
  const Hls = extend((await import('hls.js')).default);
  return (video) => {
    // With a worker, p2p-media-loader shares buffers that hls.js has detached, and freezes.
    const hls = new Hls({ liveSyncDuration: delaySeconds, enableWorker: false, ...config });
    const attached = attach?.(hls);
    onHls?.(hls);
    hls.loadSource(src);
    hls.attachMedia(video);
    return attached;
  };
}

async function loadDash({ src, delaySeconds, segmentSeconds }, attach) {
  // dash.js counts its delay from now, and hls.js from the newest segment's end, half a segment ago on average.
  const liveDelay = delaySeconds + segmentSeconds / 2;
  const { MediaPlayer } = await import('dashjs');
  return (video) => {
    const dash = MediaPlayer().create();
    // Its default time server is a public host, and every clock here is the same one.
    dash.updateSettings({ streaming: { delay: { liveDelay }, utcSynchronization: { enabled: false } } });
    const attached = attach?.(dash);
    dash.initialize(video, src, true);
    return attached;
  };
}

async function loadP2pMediaLoader(options, tuning) {
  const { HlsJsP2PEngine } = await import('p2p-media-loader-hlsjs');
  const core = { announceTrackers: [options.signaling], rtcConfig: { iceServers: [] }, ...tuning };
  return loadHls(options, { extend: (Hls) => HlsJsP2PEngine.injectMixin(Hls), config: { p2p: { core } } });
}

export function playUndrawn(video) {
  video.autoplay = true;
  // Drawing without a GPU costs more than all else together, and would starve the other viewers. Decoding goes on.
  video.requestVideoFrameCallback(() => {
    void video.play();
    video.style.visibility = 'hidden';
  });
}
