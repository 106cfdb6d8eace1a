import { readLayeredMpd } from '../../../format/read-mpd.ts';
import { layeredMpd, MPD_URL } from '../../../format/testing/layered-mpd.ts';
import { VirtualVideo } from '../../../simulator/players/virtual-video.ts';
import { VirtualClock } from '../../../simulator/ports/virtual-clock.ts';
import { DEFAULT_ADAPTATION } from '../../player/adaptation-options.ts';
import { Scheduler } from '../scheduler.ts';

const TICK_MS = 50;
const LATENCY_MS = 20;

/** The real scheduler between a link that carries one piece at a time and the simulator's video element. */
export class VirtualViewer {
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
  #seekSpan;
  #linkFreeAtMs = 0;
  #ticks = 0;

  constructor({
    clock = new VirtualClock(),
    manifest = readLayeredMpd(layeredMpd(), MPD_URL),
    adaptation = {},
    ...options
  } = {}) {
    this.clock = clock;
    this.element = new VirtualVideo(clock, manifest);
    this.element.onChange = () => this.#changed();
    const seek = this.element.seek.bind(this.element);
    this.element.seek = (seconds) => (seek(seconds), (this.#seekSpan = this.element.spans.at(-1)));
    this.video = this.element.videoSink;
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
        probe: () => false,
        reportQuality: (report) => (this.reported = report),
        rates: () => this.#traffic,
        stats: () => ({ ...this.#traffic, sharing: true }),
      },
      playhead: this.element,
      videoSink: this.video,
      audioSink: this.element.audioSink,
      onLayer: ({ name }) => this.shown.push(name),
      onSeekable: (...range) => (this.seekable = range),
      onComplete: () => (this.complete = true),
      onError: (error) => this.errors.push(error),
      ...options,
    });
    clock.after(0, () => this.scheduler.update());
    clock.after(TICK_MS, () => this.#tick());
  }

  run = (seconds) => this.clock.run(seconds * 1000);
  asked = (track, position) => this.requests.filter((asked) => asked.track === track && asked.position === position);

  layerAt = (seconds) => this.video.held.get(this.element.positionAt(seconds))?.track.name;

  get seconds() {
    return this.element.seconds();
  }

  adapt(changes) {
    Object.assign(this.adaptation, changes);
    this.scheduler.adapt();
  }

  seek(seconds) {
    this.complete = false;
    this.element.seek(seconds);
    this.scheduler.liveHold?.onSeek();
    this.scheduler.update();
  }

  /** Waiting after a seek or a pause, or at the stream's end, is no stall. */
  #changed() {
    const [before, now] = this.element.spans.slice(-2);
    if (now.state === 'playing') return;
    if (now.state === 'stalled' && before.state === 'playing' && now !== this.#seekSpan && !this.complete)
      this.stalls++;
    this.scheduler.update();
  }

  #tick() {
    const { clock, element, seconds } = this;
    clock.after(TICK_MS, () => this.#tick());
    if (element.state !== 'playing') return;
    // As often as a browser's `timeupdate`.
    if (this.#ticks++ % 5 === 0) this.scheduler.update();
    this.played.push({
      atSeconds: clock.nowMs() / 1000,
      position: element.positionAt(seconds),
      name: this.layerAt(seconds),
    });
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
