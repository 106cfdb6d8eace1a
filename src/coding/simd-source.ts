/** Sources for each pass over the sum. Their eight tables, the mask and the sums fill the 16 vector registers of x64. */
export const SOURCES_PER_PASS = 4;
const VECTORS_PER_TURN = 2;
/** Lengths given to the kernel are a multiple of this. */
export const TURN_BYTES = 16 * VECTORS_PER_TURN;

function each(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join('\n');
}

/** A byte's product is that of its low half plus that of its high half, each looked up in a table of 16. */
function addProduct(source: number, vector: number): string {
  return `
    (local.set $bytes (v128.load offset=${16 * vector} (i32.add (local.get $source${source}) (local.get $at))))
    (i8x16.swizzle (local.get $low${source}) (v128.and (local.get $bytes) (local.get $mask)))
    v128.xor
    (i8x16.swizzle (local.get $high${source}) (v128.and (i16x8.shr_u (local.get $bytes) (i32.const 4)) (local.get $mask)))
    v128.xor`;
}

/**
 * The kernel in WebAssembly text, which the build assembles. `pass` adds four products to the sum. Each factor comes as
 * the address of its two tables. The mask is loaded from memory, since V8 would rebuild a constant at every use.
 */
export const SIMD_SOURCE = `
(module
  (import "kernel" "memory" (memory 1))
  (func (export "pass")
    (param $sum i32) (param $length i32) (param $maskAt i32)
    ${each(SOURCES_PER_PASS, (source) => `(param $source${source} i32) (param $tables${source} i32)`)}
    (local $at i32) (local $mask v128) (local $bytes v128)
    ${each(SOURCES_PER_PASS, (source) => `(local $low${source} v128) (local $high${source} v128)`)}
    (local.set $mask (v128.load (local.get $maskAt)))
    ${each(
      SOURCES_PER_PASS,
      (source) => `
      (local.set $low${source} (v128.load (local.get $tables${source})))
      (local.set $high${source} (v128.load offset=16 (local.get $tables${source})))`,
    )}
    (loop $turn
      ${each(
        VECTORS_PER_TURN,
        (vector) => `
        (i32.add (local.get $sum) (local.get $at))
        (v128.load offset=${16 * vector} (i32.add (local.get $sum) (local.get $at)))
        ${each(SOURCES_PER_PASS, (source) => addProduct(source, vector))}
        v128.store offset=${16 * vector}`,
      )}
      (br_if $turn (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const ${TURN_BYTES}))) (local.get $length))))))
`;
