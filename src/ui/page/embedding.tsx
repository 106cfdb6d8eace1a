import { type ReactElement, useRef, useState } from 'react';
import { type Address, EMBED_WAYS, type EmbedWay } from './address.ts';
import { embedCode } from './embed-code.ts';
import './embedding.css';

const WAY_NAMES: Record<EmbedWay, string> = { script: 'Script tag', react: 'React', hls: 'hls.js', dash: 'dash.js' };

interface EmbeddingProps {
  readonly address: Address;
  readonly onChoose: (embed: EmbedWay) => void;
}

export function Embedding({ address, onChoose }: EmbeddingProps): ReactElement {
  const code = embedCode(address, location.href);
  const shown = useRef<HTMLPreElement>(null);
  const [outcome, setOutcome] = useState<{ code: string; text: string }>();

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(code);
      setOutcome({ code, text: 'Copied' });
    } catch {
      // A page on plain HTTP, as on a home network, has no navigator.clipboard.
      getSelection()?.selectAllChildren(shown.current!);
      setOutcome({ code, text: document.execCommand('copy') ? 'Copied' : 'Press Ctrl+C' });
    }
  }

  return (
    <section id="embed" className="card embedding" aria-labelledby="embed-title">
      <h2 id="embed-title">Put it on your site</h2>
      <div className="embedding-bar">
        <div className="segments" role="radiogroup" aria-label="Way to embed">
          {EMBED_WAYS.map((way) => (
            <label key={way}>
              <input type="radio" name="embed" checked={way === address.embed} onChange={() => onChoose(way)} />
              {WAY_NAMES[way]}
            </label>
          ))}
        </div>
        <button className="button primary" aria-live="polite" onClick={copy}>
          {outcome?.code === code ? outcome.text : 'Copy code'}
        </button>
      </div>
      <pre ref={shown}>
        <code>{code.split(/("[^"\n]*")/).map((part, index) => (index % 2 ? <em key={index}>{part}</em> : part))}</code>
      </pre>
      <p className="caption">
        {address.embed === 'script' || address.embed === 'react'
          ? 'This plays the stream above, with its settings.'
          : 'Your player and its controls stay as they are.'}{' '}
        The server must be where your viewers can reach it, and know your streams’ host:{' '}
        <code>npx layercast serve --origin https://cdn.example.com</code>
      </p>
    </section>
  );
}
