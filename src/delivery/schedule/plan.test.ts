import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  blockIndices,
  blockRuns,
  blockSetOf,
  countBlocks,
  EVERY_BLOCK,
  firstBlocks,
} from '../../protocol/block-set.ts';
import { joinRuns } from './block-order.ts';
import { plan } from './plan.ts';

const [BLOCK, BLOCKS] = [16_384, 32];
const ALL = firstBlocks(BLOCKS);

const sender = (more = {}) => ({
  ...{ standing: 0.5, owedBlocks: 0, blockMs: 100, roundTripMs: 80, silenceMs: 0, quietMs: 0 },
  ...{ isBusy: false, isGateway: false, ...more },
});
const offer = (held, more = {}) => ({
  sender: sender(),
  held,
  isSealed: true,
  isFetching: false,
  asked: 0n,
  promised: 0n,
  ...more,
});
const turn =
  (more = {}) =>
  () => ({ waitMs: 0, lateness: 0, seat: 'denied', stripes: EVERY_BLOCK, worstStanding: 1, ...more });
const demand = (more = {}) => ({
  isAhead: false,
  mayRescue: true,
  keptMs: 0,
  hasWaited: true,
  waitedMs: 0,
  seed: 0n,
  turn: turn(),
  ...more,
});
const want = ({ free = ALL, ...more } = {}) => ({
  ...{
    timeLeftMs: 5000,
    durationMs: 2000,
    priority: 0,
    rotation: 0,
    blockCount: BLOCKS,
    blockBytes: BLOCK,
    seal: 'held',
  },
  ...{
    missingBytes: countBlocks(free) * BLOCK,
    gaps: blockRuns(free).length,
    originBytes: 0,
    askedBytes: 0,
    originMs: 0,
  },
  ...{ lacking: free, free, offers: [], hasGateway: false, offeredMs: 0, quietMs: 0, demand: demand(), ...more },
});
const LINK = { originBytesPerMs: 2000, downlinkBytesPerMs: 2000, rangeMs: 50, load: 0.13, lagMs: 0, linksDueMs: 0 };
const actionsFor = (wants, link = {}) => plan({ ...LINK, ...link, wants }).actions;
const blocksOf = (actions, kind) =>
  actions.reduce((all, action) => all | (action.kind === kind ? action.blocks : 0n), 0n);

test('no block is assigned twice, or asked of a neighbour who lacks it', () => {
  const blocks = fc.bigInt(0n, ALL);
  fc.assert(
    fc.property(blocks, fc.array(blocks, { maxLength: 6 }), fc.nat(4000), (free, held, timeLeftMs) => {
      const offers = held.map((set) => offer(set));
      let assigned = 0n;
      for (const action of actionsFor([want({ free, offers, timeLeftMs })])) {
        expect(action.blocks & assigned).toBe(0n);
        assigned |= action.blocks;
        if (action.kind !== 'ask') continue;
        expect(action.blocks & ~(free & offers.find((each) => each.sender === action.sender).held)).toBe(0n);
      }
    }),
    { seed: 1 },
  );
});

test('a neighbour is asked first for the blocks that only it holds', () => {
  const rare = blockSetOf([20, 21, 22, 23]);
  const offers = [
    offer(ALL, { sender: sender({ blockMs: 120 }) }),
    offer(ALL & ~rare, { sender: sender({ isBusy: true }) }),
  ];
  expect(actionsFor([want({ offers })])).toMatchObject([{ kind: 'ask', blocks: rare }]);
});

test('a piece that is short of time goes before rarer blocks of a later one', () => {
  const [only, busy] = [sender({ blockMs: 120 }), offer(ALL, { sender: sender({ isBusy: true }) })];
  const pieces = (timeLeftMs) => [
    want({ timeLeftMs, offers: [offer(ALL, { sender: only }), busy, busy, busy] }),
    want({ timeLeftMs: timeLeftMs + 2000, offers: [offer(ALL, { sender: only })] }),
  ];
  const askedFor = (wants) => actionsFor(wants).map((action) => wants.indexOf(action.want));
  expect([askedFor(pieces(2000)), askedFor(pieces(6000))]).toEqual([[0], [1]]);
});

test('the origin takes nothing while there is slack, then what no neighbour holds, and at last all', () => {
  const offers = [offer(firstBlocks(24), { sender: sender({ isBusy: true }) })];
  const fetched = (timeLeftMs) => blocksOf(actionsFor([want({ timeLeftMs, offers })]), 'fetch');
  expect([fetched(1200), blockIndices(fetched(1080))[0], fetched(500)]).toEqual([0n, 24, ALL]);
  expect(countBlocks(fetched(1080))).toBeLessThan(8);
});

test.each([
  ['buffer that the player steers by', { demand: demand({ keptMs: 4800 }) }, {}],
  ["a hidden tab's late timers", { timeLeftMs: 2000 }, { lagMs: 1000 }],
])('%s is no slack', (_name, changes, link) => {
  expect(actionsFor([want(changes)], link)).toMatchObject([{ kind: 'fetch', reason: 'deadline' }]);
});

test('a link that barely carries the stream takes a piece in one request, unless it has a long lead', () => {
  const tight = { originBytesPerMs: 290, downlinkBytesPerMs: 290, load: 0.9 };
  const kinds = (timeLeftMs, link) => actionsFor([want({ timeLeftMs, seal: 'unasked', offers: [offer(ALL)] })], link);
  expect(kinds(5000, tight)).toMatchObject([{ kind: 'fetch', blocks: EVERY_BLOCK }]);
  expect([...kinds(10_000, tight), ...kinds(2000, {})]).toMatchObject([{ kind: 'ask' }, { kind: 'ask' }]);
});

test("a silent sender's blocks move to another, and a silent flow's lapse", () => {
  const [asked, promised] = [blockSetOf([1]), blockSetOf([9])];
  const actions = (ms) => {
    const silent = sender({ owedBlocks: 1, silenceMs: ms, quietMs: ms });
    const offers = [offer(asked, { sender: silent, asked, promised }), offer(ALL)];
    return actionsFor([want({ timeLeftMs: 2000, free: 0n, missingBytes: 2 * BLOCK, offeredMs: ms, offers })]);
  };
  expect(actions(300)).toEqual([]);
  expect([blocksOf(actions(1500), 'ask'), blocksOf(actions(1500), 'lapse')]).toEqual([asked | promised, promised]);
});

test('a piece that nobody has waits for its turn, asks for a seat, and fetches only the stripes of that seat', () => {
  const actions = (more, waitedMs = 0) =>
    actionsFor([
      want({ seal: 'unasked', free: 0n, demand: demand({ waitedMs, turn: turn({ waitMs: 300, ...more }) }) }),
    ]);
  expect([actions({ seat: 'unasked' }), actions({ seat: 'denied' }, 400)]).toEqual([[], []]);
  expect(actions({ seat: 'unasked' }, 400)).toMatchObject([{ kind: 'ask-seat' }]);
  expect(actions({ seat: 'granted', stripes: 15n }, 400)).toMatchObject([{ blocks: 15n, reason: 'fetcher' }]);
});

test('the smallest gaps are filled first', () => {
  const blocks = blockSetOf([0, 2, 10, 13]);
  expect([4, 3, 2, 0].map((most) => blockIndices(joinRuns(blocks, most)).length)).toEqual([4, 5, 7, 14]);
  expect(blockRuns(joinRuns(blocks, 2))).toEqual([
    { start: 0, end: 3 },
    { start: 10, end: 14 },
  ]);
});
