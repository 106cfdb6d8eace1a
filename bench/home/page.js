// Runs in each viewer's page: starts one of the players, and keeps a history of what the video element shows.
import { PLAYERS, playUndrawn } from '../live/players.js';

const SAMPLE_GAP_MS = 500;

const video = document.querySelector('video');
const samples = [];
const events = [];
let play, hls, layercast, startedMs;

export async function load(options) {
  play = await PLAYERS[options.player]({ ...options, onHls: logHls });
}

export function start() {
  playUndrawn(video);
  startedMs = performance.now();
  layercast = play(video);
  layercast?.on('notice', ({ code }) => log('notice', { code }));
  setInterval(sample, SAMPLE_GAP_MS);
}

export function stats() {
  return layercast?.stats();
}

export function history() {
  sample();
  const { stalls, firstFrameMs } = window.probe.measure();
  return {
    joinedMs: Math.round(performance.timeOrigin + startedMs),
    startUpMs: firstFrameMs && firstFrameMs - startedMs,
    stalls: stalls.map((stall) => ({ ...stall, sinceMs: Math.round(performance.timeOrigin + stall.sinceMs) })),
    samples,
    events,
    stats: stats(),
  };
}

function sample() {
  const { firstFrameMs, currentTime, bufferedSeconds, height } = window.probe.measure();
  if (!firstFrameMs) return;
  const { layer, peers, originBytes, peerBytes, uploadedBytes, uploadLimit } = stats() ?? {};
  samples.push({
    atMs: Date.now(),
    mediaSeconds: currentTime,
    // Layers of one size differ in their frame rate, which only the player can name.
    quality: hls ? `${height}p` : layer?.name,
    bufferSeconds: Number(bufferedSeconds.toFixed(2)),
    estimateKbit: hls && Math.round(hls.bandwidthEstimate / 1000),
    peers,
    originBytes,
    peerBytes,
    uploadedBytes,
    uploadLimit,
  });
}

function log(type, detail) {
  events.push({ atMs: Date.now(), type, ...detail });
}

function logHls(instance) {
  hls = instance;
  const place = (frag) => ({ segment: frag?.sn, level: frag?.level });
  hls.on('hlsFragLoading', (_, { frag }) => log('asked', place(frag)));
  hls.on('hlsFragLoaded', (_, { frag }) => log('loaded', place(frag)));
  hls.on('hlsFragLoadEmergencyAborted', (_, { frag }) => log('abandoned', place(frag)));
  hls.on('hlsError', (_, { frag, details }) => log('error', { ...place(frag), details }));
}
