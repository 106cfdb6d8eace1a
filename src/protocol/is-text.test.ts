import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { isText } from './is-text.ts';

const XML = '<?xml version="1.0"?>\r\n<Error><Code>AccessDenied</Code></Error>';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const padded = (hex) => Buffer.concat([Buffer.from(hex, 'hex'), Buffer.alloc(600, 0xff)]);

test.each([
  ['XML', Buffer.from(XML)],
  ['one word', Buffer.from('no')],
  ['JSON as long as a cipher block', Buffer.from('{"error":"gone"}')],
  ['UTF-8 with a BOM', Buffer.from(`\ufeff${XML}`)],
  ['UTF-8 whose head ends within a character', Buffer.from('拒绝访问'.repeat(100))],
  ['Latin-1', Buffer.from('Accès refusé', 'latin1')],
  ['a page in Windows-1251', Buffer.from('\xc4\xee\xf1\xf2\xf3\xef \xed\xe5\xf2. '.repeat(40), 'latin1')],
  ['UTF-16LE', utf16(XML)],
  ['UTF-16BE', utf16(XML).swap16()],
  ['UTF-16LE with a BOM', utf16('\ufeffExpired')],
  ['UTF-16BE with a BOM and no ASCII', utf16('\ufeff拒绝访问').swap16()],
])('takes %s for text', (_name, bytes) => expect(isText(bytes)).toBe(true));

test.each([
  ['nothing', Buffer.alloc(0)],
  ['a transport stream', padded('474000100000b00d')],
  ['a transport stream that begins with padding', padded('471fff10')],
  ['padding alone', padded('')],
  ['an MP4 fragment', Buffer.from('\0\0\0\x18stypmsdh\0\0\0\0msdhmsix')],
  ['audio behind a long ID3 tag', Buffer.from(`ID3\x04\0\0\0\0\x08\0TXXX\0\0\x07\x76\0\0\x03${'words '.repeat(200)}`)],
  ['ADTS audio', padded('fff1508001bffc21')],
  ['WebM', padded('1f43b675')],
])('does not take %s for text', (_name, bytes) => expect(isText(bytes)).toBe(false));

test.each([16, 32, 48, 192, 1024])('takes none of 5,000 encrypted pieces of %i bytes for text', (length) => {
  const cipher = createCipheriv('aes-128-cbc', Buffer.alloc(16, 1), Buffer.alloc(16));
  expect(Array.from({ length: 5000 }, () => cipher.update(Buffer.alloc(length))).filter(isText)).toEqual([]);
});
