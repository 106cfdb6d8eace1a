// Runs in each viewer's page: starts one of the players, and reads from the picture how far behind live it is.
import { PLAYERS, playUndrawn } from './players.js';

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
  playUndrawn(video);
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
