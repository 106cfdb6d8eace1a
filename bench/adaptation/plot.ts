/** A rate that holds from each moment until the next. */
type Steps = readonly (readonly [seconds: number, bitsPerSecond: number])[];

const [WIDTH, HEIGHT] = [560, 250];
const [LEFT, RIGHT, TOP, BOTTOM] = [50, 540, 56, 218];
const [CAPACITY_COLOUR, PLAYED_COLOUR] = ['#b26a00', '#087f5b'];

/** An SVG picture of the link's capacity and the bit rate played. */
export function plot(title: string, seconds: number, capacity: Steps, played: Steps): string {
  const most = 1.05 * Math.max(...[...capacity, ...played].map(([, rate]) => rate));
  const tick = [2e4, 5e4, 1e5, 2e5, 5e5, 1e6].find((size) => most / size <= 5) ?? most / 5;
  const x = (at: number): number => Math.round(LEFT + ((RIGHT - LEFT) * Math.min(at, seconds)) / seconds);
  const y = (rate: number): number => Math.round(BOTTOM - ((BOTTOM - TOP) * rate) / most);
  const multiples = (step: number, limit: number): number[] =>
    Array.from({ length: Math.floor(limit / step) + 1 }, (_, index) => index * step);
  const line = (steps: Steps, style: string): string => {
    const [first, ...rest] = steps.filter(([, rate], index) => rate !== steps[index - 1]?.[1]);
    const turns = rest.map(([at, rate]) => `H${x(at)}V${y(rate)}`).join('');
    return `<path d="M${x(first![0])} ${y(first![1])}${turns}H${RIGHT}" fill="none" stroke-width="2" ${style}/>`;
  };
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" font-family="sans-serif" font-size="12">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    `<text x="10" y="20" font-size="14" font-weight="bold">${title}</text><text x="10" y="42">kbit/s</text>`,
    `<text x="300" y="42" fill="${CAPACITY_COLOUR}">- - capacity</text>`,
    `<text x="400" y="42" fill="${PLAYED_COLOUR}">— played, with audio</text>`,
    ...multiples(tick, most).map(
      (rate) =>
        `<path d="M${LEFT} ${y(rate)}H${RIGHT}" stroke="#ddd"/><text x="${LEFT - 6}" y="${y(rate) + 4}" text-anchor="end">${rate / 1000}</text>`,
    ),
    ...multiples(20, seconds).map((at) => `<text x="${x(at)}" y="${BOTTOM + 18}" text-anchor="middle">${at} s</text>`),
    line(capacity, `stroke="${CAPACITY_COLOUR}" stroke-dasharray="6 4"`),
    line(played, `stroke="${PLAYED_COLOUR}"`),
    '</svg>\n',
  ].join('\n');
}
