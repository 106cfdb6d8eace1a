import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { LibraryHandle } from 'koffi';

/** libvpx keeps large tables on the stack. */
const STACK_BYTES = 8 * 1024 * 1024;
/** From libvpx 1.8 on, with room for releases to come. */
const SONAME_VERSIONS = [14, 13, 12, 11, 10, 9, 8, 7, 6];
const MAC_FOLDERS = ['/opt/homebrew/lib', '/usr/local/lib', '/opt/local/lib'];

const INSTALL_HINTS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: 'brew install libvpx',
  win32: 'pacman -S mingw-w64-ucrt-x86_64-libvpx in MSYS2, with its bin folder on PATH',
};

type Pointer = bigint;

/** The calls that the encoder needs. Structs are passed as buffers. */
export interface Libvpx {
  readonly pointerBytes: number;
  readonly version: string;
  defaultConfig(config: Buffer): number;
  start(context: Buffer, config: Buffer, abiVersion: number): number;
  control(context: Buffer, id: number, value: number | Buffer): number;
  wrapI420(image: Buffer, width: number, height: number, pixels: Buffer): void;
  /** Runs off the main thread. */
  encode(context: Buffer, image: Buffer, index: number, flags: number): Promise<number>;
  /** Copies of the packets that the last `encode` made. */
  packets(context: Buffer): Buffer<ArrayBuffer>[];
  errorOf(context: Buffer): string;
  destroy(context: Buffer): void;
}

/** Where libvpx may be, best first. A bare name is looked up by the system's loader. */
export function libvpxCandidates(platform: NodeJS.Platform, env: NodeJS.ProcessEnv): string[] {
  if (env.LAYERCAST_LIBVPX) return [env.LAYERCAST_LIBVPX];
  if (platform === 'darwin') return [...MAC_FOLDERS.map((folder) => `${folder}/libvpx.dylib`), 'libvpx.dylib'];
  if (platform !== 'win32') return [...SONAME_VERSIONS.map((version) => `libvpx.so.${version}`), 'libvpx.so'];
  const folders = (env.PATH ?? '').split(';').filter((folder) => existsSync(folder));
  return folders.flatMap((folder) => dllsIn(folder).map((name) => join(folder, name)));
}

function dllsIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => /^(lib)?vpx(-\d+)?\.dll$/i.test(name));
  } catch {
    return [];
  }
}

let loading: Promise<Libvpx> | undefined;

export function loadLibvpx(): Promise<Libvpx> {
  return (loading ??= load());
}

async function load(): Promise<Libvpx> {
  const { default: koffi } = await import('koffi').catch(() => {
    throw new Error('Encoding VP9 needs the optional package koffi, which did not load. Run: npm install koffi');
  });
  koffi.config({ ...koffi.config(), async_stack_size: STACK_BYTES, sync_stack_size: STACK_BYTES });
  for (const candidate of libvpxCandidates(process.platform, process.env)) {
    try {
      return bind(koffi, koffi.load(candidate));
    } catch {
      // Absent, built for another processor, or built without the VP9 encoder: the next may do.
    }
  }
  const chosen = process.env.LAYERCAST_LIBVPX;
  if (chosen) throw new Error(`LAYERCAST_LIBVPX names ${chosen}, which is no libvpx with VP9. Correct it or unset it.`);
  const hint = INSTALL_HINTS[process.platform] ?? 'apt install ffmpeg, which brings it';
  throw new Error(`libvpx was not found. Install it (${hint}), or set LAYERCAST_LIBVPX to the library's path.`);
}

function bind(koffi: (typeof import('koffi'))['default'], library: LibraryHandle): Libvpx {
  const vp9: Pointer = library.func('void *vpx_codec_vp9_cx()')();
  const defaults = library.func('int vpx_codec_enc_config_default(void *, void *, unsigned int)');
  const start = library.func('int vpx_codec_enc_init_ver(void *, void *, void *, long, int)');
  const control = library.func('int vpx_codec_control_(void *, int, ...)');
  const wrap = library.func('void *vpx_img_wrap(void *, int, unsigned int, unsigned int, unsigned int, void *)');
  const encode = promisify(
    library.func('int vpx_codec_encode(void *, void *, int64_t, unsigned long, long, unsigned long)').async,
  );
  const nextPacket = library.func('void *vpx_codec_get_cx_data(void *, void *)');
  const error = library.func('const char *vpx_codec_error(void *)');
  const detail = library.func('const char *vpx_codec_error_detail(void *)');
  const data = koffi.pack({ bytes: 'void *', length: 'size_t' });
  const packet = koffi.struct({ kind: 'int', data: [koffi.alignof('int64_t'), data] });
  const [i420, framePacket, realTimeDeadline] = [0x102, 0, 1];
  return {
    pointerBytes: koffi.sizeof('void *'),
    version: library.func('const char *vpx_codec_version_str()')(),
    defaultConfig: (config) => defaults(vp9, config, 0),
    start: (context, config, abiVersion) => start(context, vp9, config, 0, abiVersion),
    control: (context, id, value) => control(context, id, typeof value === 'number' ? 'int' : 'void *', value),
    wrapI420: (image, width, height, pixels) => wrap(image, i420, width, height, 1, pixels),
    encode: (context, image, index, flags) => encode(context, image, index, 1, flags, realTimeDeadline),
    packets(context) {
      const iterator = Buffer.alloc(8);
      const copies = [];
      for (let pointer; (pointer = nextPacket(context, iterator));) {
        const { kind, data: frame } = koffi.decode(pointer, packet);
        if (kind === framePacket)
          copies.push(Buffer.from(new Uint8Array(koffi.view(frame.bytes, Number(frame.length)))));
      }
      return copies;
    },
    errorOf: (context) => detail(context) ?? error(context),
    destroy: library.func('int vpx_codec_destroy(void *)'),
  };
}
