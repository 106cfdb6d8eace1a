const [WIDTH, HEIGHT] = [420, 230];
const [LEFT, RIGHT, TOP, BOTTOM] = [48, 404, 12, 192];

export interface Curve {
  /** `margin` is the half-width of a band around `y`, or NaN. */
  readonly points: readonly { readonly x: number; readonly y: number; readonly margin: number }[];
  /** Its place among the variants, which gives its colour and dashes. */
  readonly variant: number;
}

/** Round numbers from 0 to `most` or just beyond. */
function ticksTo(most: number): number[] {
  const rough = (most > 1e-6 ? most : 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999)!;
  const length = Math.ceil((5 * rough) / step - 1e-6) + 1;
  return Array.from({ length }, (_, index) => Number((index * step).toPrecision(6)));
}

/** An SVG line chart whose axes start at 0. `title` and `xTitle` are markup. */
export function chart(title: string, xTitle: string, curves: readonly Curve[]): string {
  const all = curves.flatMap(({ points }) => points);
  const xTicks = ticksTo(Math.max(0, ...all.map(({ x }) => x)));
  const yTicks = ticksTo(Math.max(0, ...all.map(({ y }) => y)));
  const xAt = (x: number): string => (LEFT + ((RIGHT - LEFT) * x) / xTicks.at(-1)!).toFixed(1);
  const yAt = (y: number): string =>
    (BOTTOM - (BOTTOM - TOP) * Math.min(1, Math.max(0, y / yTicks.at(-1)!))).toFixed(1);
  const path = (points: Curve['points'], side: number): string =>
    points.map(({ x, y, margin }) => `${xAt(x)},${yAt(y + side * (margin || 0))}`).join(' ');
  const shapes = curves.map(({ points, variant }) => {
    const hasBand = points.some(({ margin }) => margin > 0);
    const band = hasBand ? `<polygon points="${path(points, 1)} ${path(points.toReversed(), -1)}"/>` : '';
    return `<g class="${variantClass(variant)}">${band}<polyline points="${path(points, 0)}"/></g>`;
  });
  return [
    `<figure><figcaption>${title}</figcaption><svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">`,
    ...yTicks.map(
      (y) =>
        `<path d="M${LEFT} ${yAt(y)}H${RIGHT}"/><text x="${LEFT - 6}" y="${yAt(y)}" dy="4" text-anchor="end">${y}</text>`,
    ),
    ...xTicks.map((x) => `<text x="${xAt(x)}" y="${BOTTOM + 16}">${x}</text>`),
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 4}">${xTitle}</text>`,
    // The scenario itself is drawn last, on top of its baselines.
    ...shapes.toReversed(),
    '</svg></figure>',
  ].join('');
}

export function variantClass(variant: number): string {
  return `colour-${variant % 6} dashes-${Math.floor(variant / 6 + (variant % 2)) % 3}`;
}
