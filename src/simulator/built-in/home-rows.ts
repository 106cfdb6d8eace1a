/** One viewer's link to the core of the network, where the origin is. */
export interface HomeLink {
  readonly upKbit: number;
  readonly downKbit: number;
  /** One way, so a round trip between two viewers is twice the sum of theirs. */
  readonly delayMs: number;
  /** Of packets, each way. A packet from one viewer to another crosses two links. */
  readonly lossPercent: number;
}

/** A room that `npm run bench -- home` plays in browsers, and the simulator in virtual time. */
export interface HomeRow {
  readonly name: string;
  readonly description: string;
  readonly stream: 'live' | 'vod' | 'layered';
  /** Of the renditions, container included. A layered stream has its own layers, and this is the rate of them all. */
  readonly kbits: readonly number[];
  /** Behind live. */
  readonly delaySeconds: number;
  readonly joinGapSeconds: number;
  readonly links: readonly HomeLink[];
}

export const HOME_SEGMENT_SECONDS = 2;
/** How much of the stream counts, unless the benchmark is told otherwise. */
export const HOME_COUNTED_SECONDS = 30;
/** Keeps every join away from the instant at which a segment is published, where a race would decide its distance. */
export const HOME_FIRST_JOIN_SECONDS = 0.125;
/** The least time from the last join to the window, in which the newcomer starts and makes its links. */
export const HOME_SETTLING_SECONDS = 4;
const LADDER = [800, 2500, 5000];
const SINGLE_KBIT = 2500;
const [NEAREST_MS, FARTHEST_MS] = [12, 28];

function homeLinks(count: number, changeOf: (index: number) => Partial<HomeLink> = () => ({})): HomeLink[] {
  return Array.from({ length: count }, (_, index) => ({
    upKbit: 20_000,
    downKbit: 50_000,
    delayMs: Math.round(NEAREST_MS + ((FARTHEST_MS - NEAREST_MS) * index) / (count - 1)),
    lossPercent: 0.25,
    ...changeOf(index),
  }));
}

/** Viewers join five eighths of a segment apart, so that they are spread over a segment's phases. */
const live = { stream: 'live', kbits: [SINGLE_KBIT], delaySeconds: 6, joinGapSeconds: 1.25 } as const;
/** They add up to 1.7 times what eight viewers play. */
const THIN_UP_KBITS = [1000, 8000, 2000, 5000, 1000, 10_000, 3000, 4000];
/** Two viewers for each rung of the ladder. */
const MIXED_DOWN_KBITS = [50_000, 4500, 1800];

export const HOME_ROWS: readonly HomeRow[] = [
  { ...live, name: 'ladder', description: '6 viewers, the ladder', kbits: LADDER, links: homeLinks(6) },
  { ...live, name: 'single', description: '8 viewers, one rendition', links: homeLinks(8) },
  { ...live, name: 'single-4', description: '8 viewers, 4 s behind', delaySeconds: 4, links: homeLinks(8) },
  {
    ...live,
    name: 'thin',
    description: '8 viewers, uplinks of 1 to 10 Mbit/s',
    links: homeLinks(8, (index) => ({ upKbit: THIN_UP_KBITS[index]! })),
  },
  {
    ...live,
    name: 'mixed',
    description: '6 viewers, downlinks that fit different rungs',
    kbits: LADDER,
    links: homeLinks(6, (index) => ({ downKbit: MIXED_DOWN_KBITS[index % MIXED_DOWN_KBITS.length]! })),
  },
  {
    ...live,
    name: 'tight',
    description: '6 viewers, one with a downlink of 1.15 times the stream',
    links: homeLinks(6, (index) => (index === 3 ? { downKbit: 1.15 * SINGLE_KBIT } : {})),
  },
  {
    ...live,
    name: 'far',
    description: '8 viewers, 160 ms apart with 1% loss',
    links: homeLinks(8, () => ({ delayMs: 40, lossPercent: 0.5 })),
  },
  { ...live, name: 'layered', description: '6 viewers, a layered stream', stream: 'layered', links: homeLinks(6) },
  {
    ...live,
    name: 'vod',
    description: '4 viewers 10 s apart, the ladder on demand',
    stream: 'vod',
    kbits: LADDER,
    joinGapSeconds: 10,
    links: homeLinks(4),
  },
];
