import type { ReactElement } from 'react';
import { LIVE_SRC, SAMPLE_SRC } from './address.ts';

const OFFERED = [
  { name: 'Sample', src: SAMPLE_SRC },
  { name: 'Live channel', src: LIVE_SRC },
];

export function StreamPicker({ current }: { current: string }): ReactElement {
  const isOffered = OFFERED.some(({ src }) => src === current);
  return (
    <nav className="picker" aria-label="Streams">
      {OFFERED.map(({ name, src }) => (
        <a key={src} className="button" href={`?src=${src}`} aria-current={src === current ? 'page' : undefined}>
          {name}
        </a>
      ))}
      <form>
        <input
          name="src"
          aria-label="Manifest URL"
          placeholder="Or the URL of any .mpd or .m3u8"
          defaultValue={isOffered ? '' : current}
          inputMode="url"
          autoCapitalize="off"
          spellCheck={false}
          required
        />
        <button className="button">Load</button>
      </form>
    </nav>
  );
}
