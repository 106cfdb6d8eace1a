type Attributes = Record<string, string | boolean | undefined>;

/** Writes only what differs, so that drawing an unchanged player costs no layout. `true` makes an empty attribute. */
export function set(element: Element, attributes: Attributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    const text = value === true ? '' : value;
    if (text === false || text === undefined) element.removeAttribute(name);
    else if (element.getAttribute(name) !== text) element.setAttribute(name, text);
  }
}

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  set(element, attributes);
  element.append(...children);
  return element;
}

export function button(attributes: Attributes, onClick: () => void, ...children: (Node | string)[]): HTMLButtonElement {
  const element = make('button', { type: 'button', ...attributes }, ...children);
  element.addEventListener('click', onClick);
  return element;
}

const sheets = new WeakMap<ShadowRoot, Set<string>>();

/** A strict Content-Security-Policy forbids a style element but not a constructed sheet, which Safari 16.3 lacks. */
export function addStyles(root: ShadowRoot, css: string): void {
  const added = sheets.get(root) ?? new Set();
  if (added.has(css)) return;
  sheets.set(root, added.add(css));
  if (!root.adoptedStyleSheets) return root.append(make('style', {}, css));
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
}
