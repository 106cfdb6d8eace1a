import type { Libvpx } from './libvpx.ts';

/** Several times `vpx_codec_enc_cfg_t`, which grows at its end from release to release. */
const STRUCT_BYTES = 4096;

/** Byte offsets in `vpx_codec_enc_cfg_t` on a 64-bit machine. Every field that is used is 32 bits wide. */
const OFFSETS = {
  g_threads: 4,
  g_w: 12,
  g_h: 16,
  g_timebase: 28,
  g_error_resilient: 36,
  g_lag_in_frames: 44,
  rc_dropframe_thresh: 48,
  rc_end_usage: 72,
  rc_target_bitrate: 112,
  rc_min_quantizer: 116,
  rc_max_quantizer: 120,
  rc_undershoot_pct: 124,
  rc_overshoot_pct: 128,
  rc_buf_sz: 132,
  rc_buf_initial_sz: 136,
  rc_buf_optimal_sz: 140,
  kf_min_dist: 164,
  kf_max_dist: 168,
  ss_number_layers: 172,
  ts_number_layers: 216,
  ts_rate_decimator: 240,
  ts_periodicity: 260,
  layer_target_bitrate: 328,
  temporal_layering_mode: 376,
};

/** Two pointers, two sizes and the padding before them lie ahead of `rc_target_bitrate`. */
const BYTES_SAVED_ON_32_BITS = 20;

export type ConfigFields = Partial<Record<keyof typeof OFFSETS, number | readonly number[]>>;

const KNOWN_DEFAULTS: ConfigFields = {
  g_w: 320,
  g_h: 240,
  g_timebase: [1, 30],
  rc_target_bitrate: 256,
  rc_max_quantizer: 63,
  rc_buf_sz: 6000,
  kf_max_dist: 128,
  ss_number_layers: 1,
  ts_number_layers: 1,
};

/**
 * libvpx's default configuration with `fields` set. Some builds accept any ABI number, so the layout is trusted only
 * once the known defaults are found where they should be.
 */
export function encoderConfig(libvpx: Libvpx, fields: ConfigFields): Buffer {
  const config = new Int32Array(STRUCT_BYTES / 4);
  const bytes = Buffer.from(config.buffer);
  const slots = (values: ConfigFields): [index: number, value: number][] =>
    Object.entries(values).flatMap(([name, value]) => {
      const offset = OFFSETS[name as keyof typeof OFFSETS];
      const saved = libvpx.pointerBytes === 4 && offset >= OFFSETS.rc_target_bitrate ? BYTES_SAVED_ON_32_BITS : 0;
      return [value].flat().map((item, index): [number, number] => [(offset - saved) / 4 + index, item]);
    });
  if (libvpx.defaultConfig(bytes) || slots(KNOWN_DEFAULTS).some(([index, value]) => config[index] !== value)) {
    throw new Error(
      `libvpx ${libvpx.version} lays out its settings in an unknown way. Set LAYERCAST_LIBVPX to another release, such as 1.12.`,
    );
  }
  for (const [index, value] of slots(fields)) config[index] = value;
  return bytes;
}
