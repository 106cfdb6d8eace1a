import { signalingBeside } from '../signaling-url.ts';
import { type Address, changedSettings, parameterName, type Settings } from './address.ts';

/** The viewer's own token would expire, and should not be published. */
const TOKEN_PLACEHOLDER = 'JOIN_TOKEN';
/** What an attachment to a site's own player takes. */
const ATTACHMENT_KEYS = new Set<keyof Settings>(['coding', 'goal']);

type Entry = readonly [name: string, value: unknown];

const ENTITIES: Record<string, string> = { '&': '&amp;', '"': '&quot;', '<': '&lt;', '>': '&gt;' };

function attribute([name, value]: Entry): string {
  return `${name}="${String(value).replace(/[&"<>]/g, (character) => ENTITIES[character]!)}"`;
}

function prop([name, value]: Entry): string {
  return typeof value === 'string' ? attribute([name, value]) : `${name}={${String(value)}}`;
}

function indented(lines: readonly string[]): string {
  return lines.map((line) => `  ${line}\n`).join('');
}

/** Code that plays the page's stream with the page's settings, from the server at `pageUrl`. */
export function embedCode({ src: given, token, settings, embed }: Address, pageUrl: string): string {
  const src = absolute(given, pageUrl);
  const signaling: Entry = ['signaling', signalingBeside(pageUrl)];
  const tokens: Entry[] = token ? [['token', TOKEN_PLACEHOLDER]] : [];
  const changed = changedSettings(settings);

  if (embed === 'script') {
    const named = changed.map(([key, value]): Entry => [parameterName(key), value]);
    const attributes = [['src', src] as const, ...tokens, ...named].map(attribute);
    const script = `<script type="module" ${attribute(['src', absolute('embed.js', pageUrl)])}></script>`;
    return `${script}\n\n<layercast-player\n${indented([...attributes, 'autoplay muted'])}></layercast-player>`;
  }
  if (embed === 'react') {
    const props = [['src', src] as const, signaling, ...tokens, ...changed].map(prop);
    return `import { Player } from "layercast/react";\n\n<Player\n${indented([...props, 'autoPlay muted'])}/>;`;
  }
  const taken = changed.filter(
    ([key, value]) => ATTACHMENT_KEYS.has(key) || (key === 'policy' && String(value).startsWith('overlay')),
  );
  const options = indented(
    [signaling, ...tokens, ...taken].map(([name, value]) => `${name}: ${JSON.stringify(value)},`),
  );
  const [attach, player, load] =
    embed === 'hls' ? ['attachHls', 'hls', 'loadSource'] : ['attachDash', 'dashPlayer', 'initialize'];
  return `import { ${attach} } from "layercast/${embed}";\n\n// Before ${player}.${load}()\n${attach}(${player}, {\n${options}});`;
}

/** What is no URL is left as it is, for the player to complain of. */
function absolute(src: string, pageUrl: string): string {
  try {
    return new URL(src, pageUrl).href;
  } catch {
    return src;
  }
}
