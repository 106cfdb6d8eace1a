import type { ReactElement, ReactNode } from 'react';
import './figures.css';

export const NO_FIGURE = '–';

export type Swatch = 'peer' | 'origin' | 'upload' | 'pending';

export function Figures({ children }: { children: ReactNode }): ReactElement {
  return <dl className="figures">{children}</dl>;
}

export function Figure({ name, value, swatch }: { name: string; value: string; swatch?: Swatch }): ReactElement {
  return (
    <div>
      <dt data-swatch={swatch}>{name}</dt>
      <dd>{value}</dd>
    </div>
  );
}

interface TrafficFiguresProps {
  readonly traffic: Readonly<Record<'peer' | 'origin' | 'upload', number>>;
  readonly format: (amount: number) => string;
}

/** They are also the key to the colours. */
export function TrafficFigures({ traffic, format }: TrafficFiguresProps): ReactElement {
  return (
    <Figures>
      <Figure name="From peers" swatch="peer" value={format(traffic.peer)} />
      <Figure name="From origin" swatch="origin" value={format(traffic.origin)} />
      <Figure name="Uploaded" swatch="upload" value={format(traffic.upload)} />
    </Figures>
  );
}
