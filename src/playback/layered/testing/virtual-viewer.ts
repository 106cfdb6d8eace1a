import { readLayeredMpd } from '../../../format/read-mpd.ts';
import { layeredMpd, MPD_URL } from '../../../format/testing/layered-mpd.ts';
import { VirtualClock } from '../../../simulator/ports/virtual-clock.ts';
import { DEFAULT_ADAPTATION } from '../../adaptation-options.ts';
import { Scheduler } from '../scheduler.ts';

const TICK_MS = 50;
const LATENCY_MS = 20;

class VirtualSink {
  held = new Map();
  layers = new Map();
  capacity = Infinity;

  async append(segment, track) {
    if (this.held.size >= this.capacity) return false;
    this.held.set(segment.position, segment);
    this.layers.set(segment.position, track.name);
    return true;
  }

  async remove(start, end) {
    for (const [position, segment] of this.held) {
      if (segment.startSeconds < end && segment.endSeconds > start) this.held.delete(position);
    }
  }

  holds = ({ position }) => this.held.has(position);
  layerAt = (seconds) => this.layers.get(Math.floor(seconds / 2) + 1);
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
  /** The layer on screen at each tick in which the playhead moved. */
  played = [];
  device = {
    screenSize: () => ({ width: 1920, height: 1080 }),
    playerSize: () => ({ width: 1920, height: 1080 }),
    canDecode: () => true,
    savesData: () => false,
  };
  #traffic = { originBytes: 0, peerBytes: 0, originBusyMs: 0 };
  #rolling = false;
  #linkFreeAtMs = 0;
  #ticks = 0;

  constructor({
    clock = new VirtualClock(),
    manifest = readLayeredMpd(layeredMpd(), MPD_URL),
    adaptation = {},
    ...options
  } = {}) {
    this.clock = clock;
    this.adaptation = { ...DEFAULT_ADAPTATION, ...adaptation };
    this.scheduler = new Scheduler({
      manifest,
      clock,
      adaptation: () => this.adaptation,
      device: this.device,
      engine: {
        get: (request) => this.#get(request),
        unfollow: (track) => this.unfollowed.add(track),
        availability: () => 'absent',
        probeFlow: () => false,
        reportQuality: (report) => (this.reported = report),
        rates: () => this.#traffic,
        stats: () => ({ ...this.#traffic, sharing: true }),
      },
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

  adapt(changes) {
    Object.assign(this.adaptation, changes);
    this.scheduler.adapt();
  }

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
    const isMoving = this.#rolling && next > this.seconds;
    if (this.#rolling) this.seconds = next;
    else if (wasRolling && !this.complete) this.stalls++;
    const atMs = this.clock.nowMs();
    // As often as a browser's `timeupdate`.
    if (this.#rolling ? this.#ticks++ % 5 === 0 : wasRolling) this.scheduler.update();
    if (isMoving)
      this.played.push({ atSeconds: atMs / 1000, position: Math.floor(next / 2) + 1, name: this.video.layerAt(next) });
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
        const busyMs = this.#linkFreeAtMs - clock.nowMs();
        clock.after(busyMs, () => {
          this.#traffic.originBytes += bits / 8;
          this.#traffic.originBusyMs += busyMs;
          resolve({ bytes: new Uint8Array(), peerBytes: 0, originBytes: bits / 8, bitsPerSecond });
        });
      };
      clock.after(LATENCY_MS, carry);
    });
  }
}
