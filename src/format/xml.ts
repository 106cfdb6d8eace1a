import { ManifestError } from './manifest-error.ts';

export interface XmlElement {
  /** Without its namespace prefix. */
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: XmlElement[];
  text: string;
}

/** An MPD needs about eight. */
const MAX_DEPTH = 32;
/** Each takes some 300 bytes of memory, however few it is written in. */
const MAX_ELEMENTS = 250_000;

const SKIPPED = /<!--[^]*?-->|<\?[^]*?\?>|<!DOCTYPE[^>]*>/y;
const TEXT = /<!\[CDATA\[([^]*?)\]\]>|([^<]+)/y;
const OPEN_TAG = /<(?:[\w.-]+:)?([\w.-]+)/y;
const ATTRIBUTE = /\s+([\w.:-]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/y;
const OPEN_TAG_END = /\s*(\/?)>/y;
const CLOSE_TAG = /<\/(?:[\w.-]+:)?([\w.-]+)\s*>/y;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function unescape(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name?: string, code?: string) =>
    name ? ENTITIES[name]! : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** Reads as much XML as manifests use, in one pass. It expands no custom entities. Throws `ManifestError`. */
export function parseXml(source: string): XmlElement {
  const document: XmlElement = { name: '', attributes: new Map(), children: [], text: '' };
  const open = [document];
  let offset = 0;
  let elements = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = offset;
    const match = pattern.exec(source);
    if (match) offset = pattern.lastIndex;
    return match;
  }

  function malformed(): ManifestError {
    if (!source.includes('>', offset)) return new ManifestError('it is cut short');
    return new ManifestError(`its XML is malformed on line ${source.slice(0, offset).split('\n').length}`);
  }

  function openElement(name: string, parent: XmlElement): void {
    if (open.length > MAX_DEPTH) throw new ManifestError(`its elements are nested over ${MAX_DEPTH} deep`);
    if (++elements > MAX_ELEMENTS) throw new ManifestError(`it has over ${MAX_ELEMENTS} elements`);
    const attributes = new Map<string, string>();
    for (let match = take(ATTRIBUTE); match; match = take(ATTRIBUTE)) {
      attributes.set(match[1]!, unescape(match[2] ?? match[3]!));
    }
    const end = take(OPEN_TAG_END);
    if (!end) throw malformed();
    const element = { name, attributes, children: [], text: '' };
    parent.children.push(element);
    if (!end[1]) open.push(element);
  }

  while (offset < source.length) {
    const parent = open.at(-1)!;
    let match;
    if (take(SKIPPED)) continue;
    if ((match = take(TEXT))) parent.text += match[1] ?? unescape(match[2]!);
    else if ((match = take(OPEN_TAG))) openElement(match[1]!, parent);
    else if ((match = take(CLOSE_TAG)) && match[1] === parent.name) open.pop();
    else {
      offset = match?.index ?? offset;
      throw malformed();
    }
  }
  if (open.length > 1 || !document.children[0]) throw malformed();
  return document.children[0];
}

export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter((child) => child.name === name);
}
