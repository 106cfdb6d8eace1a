import { type Account, accountFor } from './account.ts';
import { type Figures, type ViewerFigures, viewerFigures, workOutFigures } from './figures.ts';
import type { Observations } from './observations.ts';
import type { History } from './seat.ts';
import type { Trial } from './trial.ts';

/** All that is kept of one trial. */
export interface Result extends Omit<Observations, 'viewers'> {
  readonly row: string;
  readonly player: string;
  readonly figures: Figures;
  readonly accounts: Readonly<Record<'window' | 'whole trial', Account | undefined>>;
  readonly viewers: readonly (History & { readonly figures: ViewerFigures })[];
}

export function resultOf({ row, player }: Trial, observations: Observations): Result {
  const { start, from, to, end } = observations.marks;
  return {
    row: row.name,
    player,
    figures: workOutFigures(observations),
    accounts: { window: accountFor(from, to), 'whole trial': accountFor(start, end) },
    ...observations,
    viewers: observations.viewers.map((history, seat) => ({ figures: viewerFigures(observations, seat), ...history })),
  };
}
