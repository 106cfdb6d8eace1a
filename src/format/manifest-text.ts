/** Reads a manifest as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decodeManifest(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** Judges by content, since file endings and content types are often wrong. */
export function manifestKind(text: string): 'mpd' | 'hls' | undefined {
  if (/^\s*#EXTM3U/.test(text)) return 'hls';
  const root = /<(?:[\w.-]+:)?([\w.-]+)/.exec(text.replace(/<!--[^]*?(?:-->|$)/g, ''))?.[1];
  return root === 'MPD' && /^\s*</.test(text) ? 'mpd' : undefined;
}
