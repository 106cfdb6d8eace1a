import { type ReactElement, useEffect, useState } from 'react';
import {
  type ListedStream,
  STREAM_LIST_FILE,
  STREAM_LIST_VERSION,
  type StreamList,
} from '../../protocol/stream-list.ts';
import { type Address, linkToStream, LIVE_SRC, SAMPLE_SRC, typedSrc } from './address.ts';
import { FORMAT_NAMES } from './labels.ts';
import './stream-picker.css';

const BUILT_IN = [
  { name: 'Sample', src: SAMPLE_SRC },
  { name: 'Live channel', src: LIVE_SRC },
];

/** A page that is hosted without its server has no list, and does without. */
async function fetchStreams(): Promise<readonly ListedStream[]> {
  try {
    const { version, streams } = (await (await fetch(STREAM_LIST_FILE)).json()) as StreamList;
    return version === STREAM_LIST_VERSION ? streams : [];
  } catch {
    return [];
  }
}

export function StreamPicker({ address }: { address: Address }): ReactElement {
  const [served, setServed] = useState<readonly ListedStream[]>([]);
  useEffect(() => void fetchStreams().then(setServed), []);
  const isCurrent = ({ src }: { src: string }): boolean => src === address.src;
  const linkFor = (stream: { src: string }): object => ({
    href: linkToStream(address, stream.src),
    'aria-current': isCurrent(stream) ? 'page' : undefined,
  });

  return (
    <nav className="picker" aria-label="Streams">
      <div className="segments">
        {BUILT_IN.map((stream) => (
          <a key={stream.src} {...linkFor(stream)}>
            {stream.name}
          </a>
        ))}
        {served.length > 0 && (
          <button popoverTarget="served" aria-current={served.some(isCurrent) || undefined}>
            Your streams
          </button>
        )}
      </div>
      <ul id="served" className="card" popover="auto">
        {served.map((stream) => (
          <li key={stream.src}>
            <a {...linkFor(stream)}>
              {stream.name} <span className="badge">{FORMAT_NAMES[stream.format]}</span>
            </a>
          </li>
        ))}
      </ul>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          location.assign(linkToStream(address, typedSrc(String(new FormData(event.currentTarget).get('src')))));
        }}
      >
        <input
          name="src"
          aria-label="Manifest URL"
          placeholder="Or paste any .m3u8 or .mpd URL"
          defaultValue={BUILT_IN.some(isCurrent) ? '' : address.src}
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
