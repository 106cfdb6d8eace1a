/** How much of a file's beginning `isText` looks at. */
export const TEXT_HEAD_BYTES = 512;
const CIPHER_BLOCK_BYTES = 16;
/** Random bytes of these lengths are mostly ASCII, or free of control codes, less than once in ten million times. */
const SURE_IF_ASCII_BYTES = 48;
const SURE_BYTES = 192;

/**
 * Whether a file is text, such as an error page, and so no media. `head` is the whole file, or at least its first
 * `TEXT_HEAD_BYTES`. Every container has control codes in its first bytes, but a short encrypted piece may have none.
 */
export function isText(head: Uint8Array): boolean {
  const bytes = head.subarray(0, TEXT_HEAD_BYTES);
  const mayBeCipher = bytes.length % CIPHER_BLOCK_BYTES === 0 && bytes.length < SURE_IF_ASCII_BYTES;
  return ['utf-8', 'utf-16le', 'utf-16be'].some((encoding) => {
    // As a stream, since the head may end within a character.
    const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes, { stream: true });
    if (!text || /[^\t-\r -\uffff]/.test(text)) return false;
    const isMarked = encoding === 'utf-8' || (text[0] === '\ufeff' && bytes.length % CIPHER_BLOCK_BYTES !== 0);
    if (isMarked && !text.includes('\ufffd')) return true;
    // What is left is UTF-16, or an older encoding that shares only ASCII with UTF-8.
    const asciiShare = text.replace(/[^\t-~]/g, '').length / text.length;
    if (bytes.length >= SURE_BYTES) return asciiShare >= 1 / 8;
    return asciiShare >= 3 / 4 && !(mayBeCipher && encoding === 'utf-8');
  });
}
