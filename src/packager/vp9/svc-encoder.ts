import type { Bytes } from '../../protocol/bytes.ts';
import { type Ladder, temporalShares, threadsFor } from '../encode/ladder.ts';
import { type ConfigFields, encoderConfig } from './encoder-config.ts';
import { splitSuperframe } from './frame-header.ts';
import type { Libvpx } from './libvpx.ts';
import { MAX_QUANTIZER, MIN_QUANTIZER, RateControl } from './rate-control.ts';

const CONTROLS = {
  cpuUsed: 13,
  tileColumns: 33,
  aqMode: 36,
  svc: 39,
  svcParameters: 41,
  colorSpace: 46,
  rowThreads: 55,
  interLayerPrediction: 60,
  keepQualityAtCuts: 68,
};
const ABI_MISMATCH = 3;
const MAX_ABI_VERSION = 100;
const MAX_LAYERS = 12;
const FORCE_KEY_FRAME = 1;
const CONSTANT_BIT_RATE = 1;
const BT709 = 2;
const OPAQUE_STRUCT_BYTES = 1024;

/** libvpx in SVC mode: a picture in, one frame for each spatial layer out. */
export class SvcEncoder {
  private readonly context = Buffer.alloc(OPAQUE_STRUCT_BYTES);
  private readonly image = Buffer.alloc(OPAQUE_STRUCT_BYTES);
  private readonly config: Buffer;
  private readonly rateControls: RateControl[];
  private index = 0;

  /** `speed` is libvpx's, from 5 (best) to 9 (fastest). */
  constructor(
    private readonly libvpx: Libvpx,
    private readonly ladder: Ladder,
    private readonly speed: number,
  ) {
    this.rateControls = ladder.layers.map((_, spatial) => new RateControl(ladder, spatial));
    this.config = encoderConfig(libvpx, configFields(ladder));
    let status = ABI_MISMATCH;
    for (let abi = 1; status === ABI_MISMATCH && abi < MAX_ABI_VERSION; abi++) {
      status = libvpx.start(this.context, this.config, abi);
    }
    this.check(status);
    // With a single layer, libvpx ignores the layers' parameters, and its own rate control rules.
    const layered = ladder.layers.length * ladder.temporalLayers > 1;
    const controls: [number, number | Buffer][] = [
      [CONTROLS.svc, Number(layered)],
      [CONTROLS.svcParameters, this.svcParameters()],
      [CONTROLS.interLayerPrediction, 0],
      [CONTROLS.cpuUsed, speed],
      [CONTROLS.aqMode, 0],
      [CONTROLS.colorSpace, BT709],
      [CONTROLS.rowThreads, 1],
      [CONTROLS.tileColumns, 1],
    ];
    for (const [id, value] of controls) this.check(libvpx.control(this.context, id, value));
    // Otherwise an unlayered encode gives a cut the worst quality. Older releases lack the control, so it may fail.
    libvpx.control(this.context, CONTROLS.keepQualityAtCuts, 1);
  }

  /** Takes an I420 picture, which must stay as it is until this resolves. One call at a time. */
  async encode(pixels: Buffer): Promise<Bytes[]> {
    const { width, height } = this.ladder.layers.at(-1)!;
    this.libvpx.wrapI420(this.image, width, height, pixels);
    this.check(this.libvpx.control(this.context, CONTROLS.svcParameters, this.svcParameters()));
    const flags = this.index % this.ladder.segmentFrames ? 0 : FORCE_KEY_FRAME;
    this.check(await this.libvpx.encode(this.context, this.image, this.index++, flags));
    const [superframe, ...others] = this.libvpx.packets(this.context);
    if (!superframe || others.length) throw new Error(`libvpx ${this.libvpx.version} dropped or split a picture.`);
    const frames = splitSuperframe(superframe);
    if (frames.length !== this.rateControls.length)
      throw new Error('libvpx left out a layer. Give --layers higher rates.');
    frames.forEach(({ length }, spatial) => this.rateControls[spatial]!.record(8 * length));
    return frames;
  }

  close(): void {
    this.libvpx.destroy(this.context);
  }

  /**
   * `vpx_svc_extra_cfg_t`: arrays with a slot for each layer, then fields that may stay 0. The first two are the upper and
   * lower bounds of the quantizer, and making them equal overrules libvpx's rate control.
   */
  private svcParameters(): Buffer {
    const { layers, temporalLayers } = this.ladder;
    const parameters = new Int32Array(OPAQUE_STRUCT_BYTES / 4);
    const quantizers = this.rateControls.flatMap(({ quantizer }) => Array<number>(temporalLayers).fill(quantizer));
    const arrays = [
      quantizers,
      quantizers,
      layers.map(({ scale }) => scale.numerator),
      layers.map(({ scale }) => scale.denominator),
      layers.map(() => this.speed),
    ];
    arrays.forEach((values, index) => parameters.set(values, index * MAX_LAYERS));
    return Buffer.from(parameters.buffer);
  }

  private check(status: number): void {
    if (status) throw new Error(`libvpx failed: ${this.libvpx.errorOf(this.context)}. Try other --layers.`);
  }
}

function configFields({ layers, temporalLayers, frameRate, segmentFrames }: Ladder): ConfigFields {
  const top = layers.at(-1)!;
  const shares = temporalShares(temporalLayers);
  // libvpx wants each spatial layer's own rate, summed over its temporal layers.
  const kilobits = layers.map((layer, index) => (layer.bitsPerSecond - (layers[index - 1]?.bitsPerSecond ?? 0)) / 1000);
  return {
    g_threads: threadsFor(top),
    g_w: top.width,
    g_h: top.height,
    g_timebase: [frameRate.denominator, frameRate.numerator],
    g_error_resilient: 1,
    g_lag_in_frames: 0,
    rc_dropframe_thresh: 0,
    rc_end_usage: CONSTANT_BIT_RATE,
    rc_target_bitrate: Math.ceil(top.bitsPerSecond / 1000),
    rc_min_quantizer: MIN_QUANTIZER,
    rc_max_quantizer: MAX_QUANTIZER,
    rc_undershoot_pct: 50,
    rc_overshoot_pct: 50,
    rc_buf_sz: 4000,
    rc_buf_initial_sz: 2000,
    rc_buf_optimal_sz: 2000,
    kf_min_dist: segmentFrames,
    kf_max_dist: segmentFrames,
    ss_number_layers: layers.length,
    ts_number_layers: temporalLayers,
    ts_rate_decimator: shares.map((_, temporal) => 2 ** (temporalLayers - 1 - temporal)),
    ts_periodicity: 2 ** (temporalLayers - 1),
    layer_target_bitrate: kilobits.flatMap((rate) => shares.map((share) => Math.ceil(rate * share))),
    temporal_layering_mode: temporalLayers > 1 ? temporalLayers : 0,
  };
}
