import type { HomeRow } from '../../src/simulator/built-in/home-rows.ts';
import { homeScenario } from '../../src/simulator/built-in/home.ts';
import { mean } from '../../src/simulator/figures/statistics.ts';
import { parseScenario } from '../../src/simulator/scenario/parse-scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { percent } from '../percent.ts';
import type { Column } from '../table.ts';
import type { Line } from './report.ts';

/** Layercast's offload in the simulator, for each seed of the row's scenario. */
export async function simulateOffloads(row: HomeRow, seconds: number): Promise<number[]> {
  const { variants } = await simulate(parseScenario(row.name, homeScenario(row, seconds)));
  return variants[0]!.outcomes.map(({ figures }) => figures.offload!);
}

/** The mean over the seeds, and their range. `offloads` is by row. */
export function simulatedColumn(offloads: Readonly<Record<string, readonly number[]>>): Column<Line> {
  const describe = (each: readonly number[]): string =>
    `${percent(mean(each), 0)} (${percent(Math.min(...each), 0)} to ${percent(Math.max(...each), 0)})`;
  return ['Simulated offload', 19, ({ row, player }) => (player === 'layercast' ? describe(offloads[row]!) : '')];
}
