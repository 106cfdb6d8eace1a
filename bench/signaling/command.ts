import { type Command, InvalidArgumentError } from 'commander';
import { WANTED_LINKS } from '../../src/mesh/membership/neighbourhood.ts';
import { percent } from '../percent.ts';
import { type Figures, RELAYS_PER_SECOND, runTrial } from './trial.ts';

/** What `layercast serve` admits by default. */
const MAX_SOCKETS = 20_000;
const MIN_SOCKETS = 1000;

const kilobytes = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;

const COLUMNS: Record<string, (figures: Figures) => string | number> = {
  Server: ({ server }) => server,
  Offers: ({ offers }) => offers,
  Sockets: ({ sockets }) => sockets,
  'Joins a second': ({ joinsPerSecond }) => Math.round(joinsPerSecond),
  'CPU for a join (early, late)': ({ joinCpuMs, earlyJoinCpuMs, lateJoinCpuMs }) =>
    `${joinCpuMs.toFixed(2)} ms (${earlyJoinCpuMs.toFixed(2)}, ${lateJoinCpuMs.toFixed(2)})`,
  'Busy: server, generator': ({ serverBusy, generatorBusy }) =>
    `${percent(serverBusy, 0)}, ${percent(generatorBusy, 0)}`,
  'Memory each (heap)': ({ residentBytesEach, heapBytesEach }) =>
    `${kilobytes(residentBytesEach)} (${kilobytes(heapBytesEach)})`,
  'Relay: median, p99, worst': ({ relay }) =>
    relay ? `${[relay.medianMs, relay.p99Ms, relay.maxMs].map((ms) => ms.toFixed(1)).join(', ')} ms` : '',
  [`Busy at ${RELAYS_PER_SECOND} relays a second`]: ({ relay }) =>
    relay ? percent((relay.cpuMs * RELAYS_PER_SECOND) / 1000, 0) : '',
};

export function addSignalingBenchmark(program: Command): void {
  program
    .command('signaling')
    .description('joins, memory and relay delay in one large room, beside bittorrent-tracker')
    .option('--sockets <N>', "the room's size", parseSockets, 15_000)
    .option('--json', 'print every figure as JSON')
    .action(runSignalingBenchmark);
}

function parseSockets(text: string): number {
  const sockets = Number(text);
  if (Number.isInteger(sockets) && sockets >= MIN_SOCKETS && sockets <= MAX_SOCKETS) return sockets;
  throw new InvalidArgumentError(`Give a whole number from ${MIN_SOCKETS} to ${MAX_SOCKETS}.`);
}

async function runSignalingBenchmark({ sockets, json }: { sockets: number; json?: boolean }): Promise<void> {
  const print = json ? console.error : console.log;
  const printRow = (cells: readonly (string | number)[]): void => print(`| ${cells.join(' | ')} |`);
  printRow(Object.keys(COLUMNS));
  printRow(Object.keys(COLUMNS).map(() => '---'));
  const results: Figures[] = [];
  const ratios: string[] = [];
  for (const offers of [WANTED_LINKS, 0]) {
    for (const server of ['layercast', 'bittorrent-tracker'] as const) {
      const figures = await runTrial({ server, sockets, offers });
      results.push(figures);
      printRow(Object.values(COLUMNS).map((cell) => cell(figures)));
    }
    const [own, rival] = results.slice(-2) as [Figures, Figures];
    const [byClock, byCpu] = [own.joinsPerSecond / rival.joinsPerSecond, rival.joinCpuMs / own.joinCpuMs];
    ratios.push(
      `With ${offers} offers: ${byClock.toFixed(2)} × its joins a second; ${byCpu.toFixed(2)} × by CPU time.`,
    );
  }
  print(`\n${ratios.join('\n')}`);
  if (json) console.log(JSON.stringify(results, undefined, 2));
}
