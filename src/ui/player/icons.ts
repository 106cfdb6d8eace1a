import { button, set } from './dom.ts';

const SPEAKER = 'M4 9.5v5h3l4.5 4v-13l-4.5 4z';
const SCREEN =
  'M5.5 5h13A2.5 2.5 0 0 1 21 7.5v9a2.5 2.5 0 0 1-2.5 2.5h-13A2.5 2.5 0 0 1 3 16.5v-9A2.5 2.5 0 0 1 5.5 5z';

function circle(x: number, y: number, radius: number): string {
  return `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;
}

const VIEWERS = circle(12, 5.5, 2.5) + circle(5, 17.5, 2.5) + circle(19, 17.5, 2.5);
const LINKS = 'M10.7 7.7l-4.4 7.6M13.3 7.7l4.4 7.6M7.5 17.5h9';

/** Each is a path to stroke and a path to fill, in a square of 24. */
const ICONS = {
  play: ['', 'M8 5.5v13l11-6.5z'],
  pause: ['', 'M7 5.5h2.5v13H7zM14.5 5.5H17v13h-2.5z'],
  replay: ['M4.5 13a7.5 7.5 0 1 0 2.3-5.9L4.5 9.2M4.3 4.5v4.9h4.9', ''],
  sound: ['M15.3 9.2a4 4 0 0 1 0 5.6M18 6.3a8 8 0 0 1 0 11.4', SPEAKER],
  silent: ['M16 9.5l5 5m0-5l-5 5', SPEAKER],
  captions: [`${SCREEN}M10.5 10.3a2.2 2.2 0 1 0 0 3.4M17 10.3a2.2 2.2 0 1 0 0 3.4`, ''],
  sharing: [LINKS, VIEWERS],
  notSharing: [VIEWERS, ''],
  settings: [`M4 7.5h8.5m5 0H20M4 16.5h2.5m5 0H20${circle(15, 7.5, 2.5)}${circle(9, 16.5, 2.5)}`, ''],
  pictureInPicture: [SCREEN, 'M13 12.5h4.5v3H13z'],
  enterFullScreen: ['M4.5 9V4.5H9m6 0h4.5V9m0 6v4.5H15m-6 0H4.5V15', ''],
  exitFullScreen: ['M9 4.5V9H4.5M15 4.5V9h4.5M15 19.5V15h4.5M9 19.5V15H4.5', ''],
  back: ['M14.5 6l-6 6 6 6', ''],
  next: ['M9.5 6l6 6-6 6', ''],
  check: ['M5 12.5l4.5 4.5L19 7.5', ''],
  close: ['M6.5 6.5l11 11m0-11l-11 11', ''],
} satisfies Record<string, [string, string]>;

export type IconName = keyof typeof ICONS;

function draw(svg: Element, name: IconName): void {
  for (const [index, d] of ICONS[name].entries()) set(svg.children[index]!, { d });
}

export function icon(name: IconName): SVGElement {
  const [svg, stroked, filled] = ['svg', 'path', 'path'].map((tag) =>
    document.createElementNS('http://www.w3.org/2000/svg', tag),
  );
  set(svg!, { viewBox: '0 0 24 24', 'aria-hidden': 'true' });
  svg!.append(stroked!, filled!);
  draw(svg!, name);
  return svg!;
}

export function iconButton(className: string, onClick: () => void): HTMLButtonElement {
  return button({ class: `icon ${className}` }, onClick, icon('play'));
}

/** Gives a button of `iconButton` its picture and its name, which is its tooltip too. */
export function setIcon(element: HTMLButtonElement, name: IconName, label: string): void {
  draw(element.firstElementChild!, name);
  set(element, { 'aria-label': label });
}
