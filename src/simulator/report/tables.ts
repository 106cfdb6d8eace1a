import { sweepLines } from '../figures/capacity.ts';
import { type FigureName, FIGURES, type Figures } from '../figures/figures.ts';
import { margin, mean } from '../figures/statistics.ts';
import type { Result, VariantResult } from '../simulate.ts';

const CLASS_FIGURES: readonly FigureName[] = [
  'playbackPercentage',
  'stallsPerMinute',
  'skipRate',
  'playedKbps',
  'atBestShare',
];
const QUALITY_FIGURES: readonly FigureName[] = ['timeShare', 'deliveryRatio', 'switchDelaySeconds'];
const BOUNDS = { 'at-most': 'at most ', over: 'over ' };
const TEXT_COLUMNS = 120;

/** A head and then rows. Each has a title, and a cell for each variant. */
export type Table = readonly (readonly string[])[];

function cell(name: FigureName, seeds: readonly (Figures | undefined)[]): string {
  const { digits, scale = 1, unit = '' }: { digits: number; scale?: number; unit?: string } = FIGURES[name];
  const values = seeds.map((figures) => scale * (figures?.[name] ?? NaN)).filter(Number.isFinite);
  if (values.length === 0) return '';
  const interval = values.length > 1 ? ` ± ${margin(values).toFixed(digits)}` : '';
  return mean(values).toFixed(digits) + interval + unit;
}

function reasonCell(reason: string, outcomes: VariantResult['outcomes']): string {
  const bytes = mean(outcomes.map(({ originBytesByReason }) => originBytesByReason.get(reason)!));
  const share = bytes / mean(outcomes.map(({ originBytes }) => originBytes));
  return bytes && Number.isFinite(share) ? `${(100 * share).toFixed(1)}%` : '';
}

/** The figures, the reasons for origin bytes, and then the figures of each class and quality where there are several. */
export function tablesOf({ variants }: Result): Table[] {
  const row = (title: string, cellOf: (variant: VariantResult) => string): string[] => [title, ...variants.map(cellOf)];
  const table = (title: string, rows: string[][]): Table => [
    row(title, ({ label }) => label),
    ...rows.filter((cells) => cells.slice(1).some(Boolean)),
  ];
  const groups = (key: 'byClass' | 'byQuality', figures: readonly FigureName[]): string[][] => {
    const names = [...new Set(variants.flatMap(({ outcomes }) => [...outcomes[0]![key].keys()]))];
    const line = (figure: FigureName, name: string): string[] =>
      row(`${FIGURES[figure].title}: ${name}`, ({ outcomes }) =>
        cell(
          figure,
          outcomes.map((each) => each[key].get(name)),
        ),
      );
    return names.length > 1 ? figures.flatMap((figure) => names.map((name) => line(figure, name))) : [];
  };
  const hasRenditions = variants.some(({ setup }) => setup.stream.renditionsKbps);
  return [
    table('Figure', [
      row('Viewers', ({ setup }) => String(setup.viewers)),
      row('Simulated', ({ setup }) => `${setup.seconds} s`),
      ...(Object.keys(FIGURES) as FigureName[]).map((name) =>
        row(FIGURES[name].title, ({ outcomes }) =>
          cell(
            name,
            outcomes.map(({ figures }) => figures),
          ),
        ),
      ),
    ]),
    table(
      'Origin bytes, by reason',
      [...variants[0]!.outcomes[0]!.originBytesByReason.keys()].map((reason) =>
        row(reason, ({ outcomes }) => reasonCell(reason, outcomes)),
      ),
    ),
    table('By class', groups('byClass', CLASS_FIGURES)),
    table('By quality', groups('byQuality', hasRenditions ? QUALITY_FIGURES : ['timeShare'])),
  ].filter((rows) => rows.length > 1);
}

/** The figure at each capacity, and the capacity that each variant needs. Undefined without a sweep. */
export function sweepTable(result: Result): Table | undefined {
  const { sweep, variants } = result;
  if (!sweep) return undefined;
  const { figure, reaches } = sweep;
  const lines = sweepLines(result);
  const cellAt = (label: string, mbps: number): string => {
    const variant = variants.find(({ point }) => point!.of === label && point!.serverMbps === mbps);
    return cell(figure, variant?.outcomes.map(({ figures }) => figures) ?? []);
  };
  return [
    [FIGURES[figure].title, ...lines.map(({ label }) => label)],
    ...sweep.serverMbps.map((mbps) => [`At ${mbps} Mbit/s a server`, ...lines.map(({ label }) => cellAt(label, mbps))]),
    [
      `Mbit/s a server for ${cell(figure, [{ [figure]: reaches }])}`,
      ...lines.map(
        ({ needed: { bound, serverMbps } }) => `${bound ? BOUNDS[bound] : ''}${Number(serverMbps.toPrecision(3))}`,
      ),
    ],
    [
      `Saved by ${lines[0]!.label}`,
      ...lines.map(({ savedByFirst }) => (savedByFirst === undefined ? '' : `${Math.round(100 * savedByFirst)}%`)),
    ],
  ].filter((cells) => cells.slice(1).some(Boolean));
}

export function seedsNote({ seeds }: Result): string {
  return seeds.length > 1 ? `Means of seeds ${seeds.join(', ')}, with 95% intervals.` : `Seed ${seeds[0]}.`;
}

/** Variants that do not fit side by side go on below. */
export function tableText(table: Table): string {
  const rows = table.map((cells) => cells.map((text) => text.replace(/\p{Cc}/gu, ' ')));
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((cells) => cells[column]!.length)));
  const blocks: number[][] = [];
  let used = Infinity;
  for (let column = 1; column < widths.length; column++) {
    if (used + 3 + widths[column]! > TEXT_COLUMNS) {
      blocks.push([]);
      used = widths[0]!;
    }
    blocks.at(-1)!.push(column);
    used += 3 + widths[column]!;
  }
  const line = (cells: string[], columns: number[]): string =>
    [cells[0]!.padEnd(widths[0]!), ...columns.map((at) => cells[at]!.padStart(widths[at]!))].join('   ').trimEnd();
  return blocks.map((columns) => rows.map((cells) => line(cells, columns)).join('\n')).join('\n\n');
}
