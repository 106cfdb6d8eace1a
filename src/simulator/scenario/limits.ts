export const MAX_VIEWERS = 20_000;
export const MAX_SECONDS = 86_400;
export const MAX_SEED = 2 ** 31 - 1;
export const MAX_SEEDS = 100;
export const MAX_THREADS = 256;
