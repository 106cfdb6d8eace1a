import type { ReactElement } from 'react';
import './reasons.css';

const REASONS = [
  {
    title: 'Made for live',
    text: 'Viewers pass on each block as it arrives, so sharing works a few seconds behind live.',
    icon: 'M13 3 5 14h6l-1 7 8-11h-6z',
  },
  {
    title: 'Every byte is checked',
    text: 'What another viewer sends must match a signature before it plays. Whoever lies is dropped.',
    icon: 'M12 3 5 6v5c0 5 3 8 7 10 4-2 7-5 7-10V6zM9 12l2 2 4-4',
  },
  {
    title: 'HTTP is always there',
    text: 'The first picture waits for no peer, and whatever is late comes from your server.',
    icon: 'M4 5h16v6H4zM4 13h16v6H4zM8 8h.01M8 16h.01',
  },
  {
    title: 'Your streams, or layered ones',
    text: 'HLS and DASH play as they are. Packaged in layers, a stream is shared across all its qualities.',
    icon: 'm12 4 9 4.5-9 4.5-9-4.5zM3 12.5l9 4.5 9-4.5M3 16.5 12 21l9-4.5',
  },
];

export function Reasons(): ReactElement {
  return (
    <section className="card reasons" aria-labelledby="reasons-title">
      <h2 id="reasons-title">Why Layercast</h2>
      <ul>
        {REASONS.map(({ title, text, icon }) => (
          <li key={title}>
            <svg viewBox="0 0 24 24" aria-hidden>
              <path d={icon} />
            </svg>
            <h3>{title}</h3>
            <p>{text}</p>
          </li>
        ))}
      </ul>
    </section>
  );
}
