// Prints the median GB/s of ISA-L's SSE multiply-add, then of its SSE matrix routine, on the work of speeds.ts.
#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { BLOCKS = 32, BLOCK_BYTES = 16384, SAMPLES = 801 };

static unsigned char factors[BLOCKS * BLOCKS], tables[32 * BLOCKS * BLOCKS], *sources[BLOCKS], *sums[BLOCKS];

static void multiply_add(void) {
  for (int row = 0; row < BLOCKS; row++)
    for (int source = 0; source < BLOCKS; source++)
      gf_vect_mad_sse(BLOCK_BYTES, BLOCKS, source, tables + 32 * BLOCKS * row, sources[source], sums[row]);
}

static void matrix(void) { ec_encode_data_sse(BLOCK_BYTES, BLOCKS, BLOCKS, tables, sources, sums); }

static double now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e9 + now.tv_nsec;
}

static int compare(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

static double gb_per_second(void (*work)(void)) {
  static double times_ns[SAMPLES];
  for (int sample = 0; sample < SAMPLES; sample++) {
    double start_ns = now_ns();
    work();
    times_ns[sample] = now_ns() - start_ns;
  }
  qsort(times_ns, SAMPLES, sizeof(double), compare);
  return (double)BLOCKS * BLOCKS * BLOCK_BYTES / times_ns[SAMPLES / 2];
}

int main(void) {
  for (int block = 0; block < BLOCKS; block++) {
    sources[block] = aligned_alloc(64, BLOCK_BYTES);
    sums[block] = aligned_alloc(64, BLOCK_BYTES);
    for (int at = 0; at < BLOCK_BYTES; at++) sums[block][at] = sources[block][at] = rand();
  }
  for (int at = 0; at < BLOCKS * BLOCKS; at++) factors[at] = 1 + rand() % 255;
  ec_init_tables(BLOCKS, BLOCKS, factors, tables);
  printf("%f ", gb_per_second(multiply_add));
  printf("%f\n", gb_per_second(matrix));
}
