// Runs in each viewer's page: starts one of the players, and reads from the picture how far behind live it is.

/** Each loads its code, and gives the function that starts it. Every hls.js gets the same settings. */
const PLAYERS = {
  'hls.js': (options) => loadHls(options),
  'dash.js': (options) => loadDash(options),
  p2pml: (options) => loadP2pMediaLoader(options, {}),
  'p2pml-tuned': (options) => loadP2pMediaLoader(options, { highDemandTimeWindow: 4 }),
  async layercast(options) {
    const { stream, src, signaling, delaySeconds } = options;
    if (stream === 'layered') {
      const { createPlayer } = await import('layercast');
      return (video) => createPlayer(video, { src, signaling, liveDelaySeconds: delaySeconds });
    }
    if (stream === 'dash') {
      const { attachDash } = await import('layercast/dash');
      return loadDash(options, (dash) => attachDash(dash, { signaling }));
    }
    const { attachHls } = await import('layercast/hls');
    return loadHls(options, { attach: (hls) => attachHls(hls, { signaling }) });
  },
};

async function loadHls({ src, delaySeconds }, { extend = (Hls) => Hls, config, attach } = {}) {
  const Hls = extend((await import('hls.js')).default);
  return (video) => {
    // With a worker, p2p-media-loader shares buffers that hls.js has detached, and freezes.
    const hls = new Hls({ liveSyncDuration: delaySeconds, enableWorker: false, ...config });
    const attached = attach?.(hls);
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

const video = document.querySelector('video');
let startedMs;
let signalingBytes = 0;

window.WebSocket = class extends WebSocket {
  constructor(...args) {
    super(...args);
    this.addEventListener('message', ({ data }) => (signalingBytes += data.length ?? 0));
  }

  send(data) {
    signalingBytes += data.length ?? 0;
    super.send(data);
  }
};

export async function start(options) {
  const play = await PLAYERS[options.player](options);
  video.autoplay = true;
  // Drawing without a GPU costs more than all else together, and would starve the other viewers. Decoding goes on.
  video.requestVideoFrameCallback(() => {
    void video.play();
    video.style.visibility = 'hidden';
  });
  startedMs = performance.now();
  window.layercast = play(video);
}

export function read(stampBits) {
  const { stalls, firstFrameMs, playedSeconds, height } = window.probe.measure();
  return {
    frame: firstFrameMs && readStamp(stampBits),
    atMs: Date.now(),
    startUpMs: firstFrameMs && firstFrameMs - startedMs,
    stalls: stalls.map((stall) => ({ ...stall, sinceMs: performance.timeOrigin + stall.sinceMs })),
    playedSeconds,
    height,
    signalingBytes,
    stats: window.layercast?.stats(),
  };
}

function readStamp(bits) {
  const canvas = new OffscreenCanvas(bits, 1).getContext('2d', { willReadFrequently: true });
  canvas.imageSmoothingEnabled = false;
  canvas.drawImage(video, 0, 0, video.videoWidth, video.videoHeight / 20, 0, 0, bits, 1);
  const greens = canvas.getImageData(0, 0, bits, 1).data.filter((_, index) => index % 4 === 1);
  return greens.reduce((frame, green, bit) => frame + (green > 127 ? 2 ** bit : 0), 0);
}
