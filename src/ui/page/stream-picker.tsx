import type { ReactElement } from 'react';
import { LIVE_SRC, SAMPLE_SRC, type Settings, settingsAsText } from './address.ts';

const OFFERED = [
  { name: 'Sample', src: SAMPLE_SRC },
  { name: 'Live channel', src: LIVE_SRC },
];

export function StreamPicker({ current, settings }: { current: string; settings: Settings }): ReactElement {
  // A quality's name belongs to one stream.
  const kept = settingsAsText({ ...settings, quality: 'auto' });
  const query = kept.length > 0 ? `&${new URLSearchParams(kept)}` : '';
  const isOffered = OFFERED.some(({ src }) => src === current);
  return (
    <nav className="picker" aria-label="Streams">
      {OFFERED.map(({ name, src }) => (
        <a
          key={src}
          className="button"
          href={`?src=${src}${query}`}
          aria-current={src === current ? 'page' : undefined}
        >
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
        {kept.map(([name, value]) => (
          <input key={name} type="hidden" name={name} value={value} />
        ))}
        <button className="button">Load</button>
      </form>
    </nav>
  );
}
