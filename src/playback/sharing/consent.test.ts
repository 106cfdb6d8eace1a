import { afterEach, beforeEach, expect, test, vi } from 'vitest';

const KEY = 'layercast.sharing';
const fail = () => {
  throw new DOMException('Refused.');
};
let stored, storage, tab;

beforeEach(() => {
  stored = new Map();
  storage = {
    getItem: (key) => stored.get(key) ?? null,
    setItem: (key, text) => stored.set(key, text),
    removeItem: (key) => stored.delete(key),
  };
  tab = new EventTarget();
  vi.stubGlobal('localStorage', storage);
  vi.stubGlobal('addEventListener', tab.addEventListener.bind(tab));
});

afterEach(() => vi.unstubAllGlobals());

/** Gives the function that makes a player's consent, in a page that has just been loaded. */
async function loadPage() {
  vi.resetModules();
  const { Consent } = await import('./consent.ts');
  return (setting, { isPossible = true, signal = new AbortController().signal } = {}) => {
    const told = [];
    return Object.assign(new Consent(setting, isPossible, (state) => told.push(state), signal), { events: told });
  };
}

test.each([
  [undefined, ['on', 'ask', 'disabled']],
  [true, ['on', 'on', 'disabled']],
  [false, ['off', 'off', 'disabled']],
])('after the choice %s and a reload, the settings true, ask and false give %j', async (choice, states) => {
  if (choice !== undefined) (await loadPage())('ask').choose(choice);
  const open = await loadPage();
  expect([true, 'ask', false].map((setting) => open(setting).state)).toEqual(states);
});

test('a choice is stored with a version, and reaches the players that are alive and allowed to share', async () => {
  const [open, gone] = [await loadPage(), new AbortController()];
  const players = [open('ask'), open(true), open(false), open(true, { isPossible: false })];
  players.push(open('ask', { signal: gone.signal }));
  await Promise.resolve();
  gone.abort();
  players[0].choose(true);
  players[0].choose(false);
  players[4].choose(true);
  expect(players.map(({ events }) => events.join())).toEqual(['ask,on,off', 'on,off', 'disabled', 'disabled', 'ask']);
  expect(JSON.parse(stored.get(KEY))).toEqual({ version: 1, sharing: false });
});

test("the site's setting is never remembered, and cannot undo the viewer's no", async () => {
  const consent = (await loadPage())(false);
  consent.set(true);
  expect([consent.state, stored.size]).toEqual(['on', 0]);
  consent.choose(false);
  consent.set(true);
  expect(consent.state).toBe('off');
});

test('a no in another tab holds here, even when the site then clears its storage', async () => {
  const consent = (await loadPage())(true);
  stored.set(KEY, '{"version":1,"sharing":false}');
  tab.dispatchEvent(Object.assign(new Event('storage'), { key: KEY, newValue: stored.get(KEY) }));
  stored.clear();
  tab.dispatchEvent(Object.assign(new Event('storage'), { key: null, newValue: null }));
  expect(consent.state).toBe('off');
});

test.each(['', 'null', 'true', '{', '[]', '{"version":2,"sharing":true}', '{"version":1,"sharing":"yes"}'])(
  'the stored text %j is no answer',
  async (text) => {
    stored.set(KEY, text);
    expect((await loadPage())('ask').state).toBe('ask');
  },
);

test('with storage blocked, a choice holds until the page is left', async () => {
  Object.defineProperty(globalThis, 'localStorage', { get: fail, configurable: true });
  const open = await loadPage();
  open(true).choose(false);
  expect(open(true).state).toBe('off');
});

test('a full storage does not keep a yes that was taken back', async () => {
  const consent = (await loadPage())('ask');
  consent.choose(true);
  storage.setItem = fail;
  consent.choose(false);
  expect([consent.state, (await loadPage())('ask').state]).toEqual(['off', 'ask']);
});
