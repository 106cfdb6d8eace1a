import { throughputRule } from '../../../adaptation/throughput-rule.ts';
import { readLayeredMpd } from '../../../format/read-mpd.ts';
import { layeredMpd, MPD_URL } from '../../../format/testing/layered-mpd.ts';
import { VirtualClock } from '../../../simulator/virtual-clock.ts';
import { Scheduler } from '../scheduler.ts';

const TICK_MS = 50;
const LATENCY_MS = 20;

class VirtualSink {
  held = new Map();
  log = [];
  capacity = Infinity;

  async append(segment, track) {
    if (this.held.size >= this.capacity) return false;
    this.held.set(segment.position, segment);
    this.log.push(`${segment.position}:${track.name}`);
    return true;
  }

  async remove(start, end) {
    for (const [position, segment] of this.held) {
      if (segment.startSeconds < end && segment.endSeconds > start) this.held.delete(position);
    }
  }

  holds = ({ position }) => this.held.has(position);
  covers = (seconds) => this.held.has(Math.floor(seconds / 2) + 1);
}

/** The real scheduler between a link that carries one piece at a time and a playhead that moves while it has media. */
export class VirtualViewer {
  video = new VirtualSink();
  audio = new VirtualSink();
  seconds = 0;
  rate = 1;
  paused = false;
  stalls = 0;
  complete = false;
  requests = [];
  unfollowed = new Set();
  shown = [];
  errors = [];
  bitsPerSecond = 50e6;
  /** Gives an error for the request to fail with, `'hang'`, or nothing. */
  fault = (_request) => undefined;
  #rolling = false;
  #linkFreeAtMs = 0;

  constructor({ clock = new VirtualClock(), manifest = readLayeredMpd(layeredMpd(), MPD_URL), ...options } = {}) {
    this.clock = clock;
    this.scheduler = new Scheduler({
      manifest,
      clock,
      policy: throughputRule,
      engine: { get: (request) => this.#get(request), unfollow: (track) => this.unfollowed.add(track) },
      playhead: {
        seconds: () => this.seconds,
        rate: () => this.rate,
        isPaused: () => this.paused,
        seek: (seconds) => ([this.seconds, this.#rolling] = [seconds, false]),
        setRate: (rate) => (this.rate = rate),
      },
      videoSink: this.video,
      audioSink: this.audio,
      onLayer: ({ name }) => this.shown.push(name),
      onSeekable: (...range) => (this.seekable = range),
      onComplete: () => (this.complete = true),
      onError: (error) => this.errors.push(error),
      ...options,
    });
    clock.after(0, () => this.scheduler.update());
    clock.after(TICK_MS, () => this.#tick(manifest.durationSeconds));
  }

  run = (seconds) => this.clock.run(seconds * 1000);
  asked = (track, position) => this.requests.filter((asked) => asked.track === track && asked.position === position);

  seek(seconds) {
    [this.seconds, this.#rolling, this.complete] = [seconds, false, false];
    this.scheduler.liveHold?.onSeek();
    this.scheduler.update();
  }

  #tick(durationSeconds) {
    this.clock.after(TICK_MS, () => this.#tick(durationSeconds));
    if (this.paused) return;
    const next = Math.min(this.seconds + (this.rate * TICK_MS) / 1000, durationSeconds);
    const wasRolling = this.#rolling;
    this.#rolling = this.video.covers(next) && this.audio.covers(next);
    if (this.#rolling) this.seconds = next;
    else if (wasRolling && !this.complete) this.stalls++;
    if (this.#rolling || wasRolling) this.scheduler.update();
  }

  #get(request) {
    const { clock, bitsPerSecond } = this;
    this.requests.push({ ...request, atMs: clock.nowMs(), firstTimeLeftMs: request.timeLeftMs() });
    const fault = this.fault(request);
    return new Promise((resolve, reject) => {
      request.signal.addEventListener('abort', () => reject(request.signal.reason));
      if (fault === 'hang') return;
      if (fault) return void clock.after(LATENCY_MS, () => reject(fault));
      const bits = 2 * 50_000 * 3 ** (Number(request.track[1]) || 0);
      const carry = () => {
        if (request.signal.aborted) return;
        if (clock.nowMs() < this.#linkFreeAtMs) return void clock.after(this.#linkFreeAtMs - clock.nowMs(), carry);
        this.#linkFreeAtMs = clock.nowMs() + (bits * 1000) / this.bitsPerSecond;
        clock.after(this.#linkFreeAtMs - clock.nowMs(), () => resolve({ bytes: new Uint8Array(), bitsPerSecond }));
      };
      clock.after(LATENCY_MS, carry);
    });
  }
}
