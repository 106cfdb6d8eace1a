import { expect, test } from 'vitest';
import { readAddress } from './address.ts';
import { embedCode } from './embed-code.ts';

function codeFor(parameters) {
  return embedCode(readAddress(`?${new URLSearchParams(parameters)}`), 'https://tv.example.com/?src=x');
}

test('each way names the settings as it takes them, and leaves out those that it cannot take', () => {
  const settings = { delay: '4', goal: 'savings', 'finish-layers': 'true', policy: 'best-rated' };
  expect(codeFor(settings)).toMatch(/goal="savings"\s+finish-layers="true"\s+delay="4"/);
  expect(codeFor({ ...settings, embed: 'react' })).toMatch(/finishLayers=\{true\}\s+liveDelaySeconds=\{4\}/);
  expect(codeFor({ ...settings, embed: 'hls' })).toContain(
    'attachHls(hls, {\n  signaling: "wss://tv.example.com/signal",\n  goal: "savings",\n});',
  );
  expect(codeFor({ policy: 'overlay', embed: 'dash' })).toMatch(/attachDash\(dashPlayer, [^]*policy: "overlay"/);
});

test.each(['script', 'react', 'hls', 'dash'])("the %s code does not publish the viewer's token", (embed) => {
  const code = codeFor({ token: 'secret', embed });
  expect(code).toContain('"JOIN_TOKEN"');
  expect(code).not.toContain('secret');
});

test.each(['script', 'react'])('text from the URL stays inside its attribute in the %s code', (embed) => {
  const code = codeFor({ src: '/a.mpd?x=1&copy=2', quality: '"><b>', embed });
  expect(code).toContain('src="https://tv.example.com/a.mpd?x=1&amp;copy=2"');
  expect(code).toContain('quality="&quot;&gt;&lt;b&gt;"');
});
