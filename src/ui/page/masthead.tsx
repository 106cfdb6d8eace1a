import type { ReactElement } from 'react';
import logo from './logo.svg';
import './masthead.css';

/** `link` leads to the page in its present state. */
export function Masthead({ link }: { link: string }): ReactElement {
  return (
    <header className="masthead">
      <a className="brand" href="./">
        <img src={logo} alt="" width="30" height="30" />
        Layercast
      </a>
      <a className="to-embed" href="#embed">
        Put it on your site
      </a>
      <div className="pitch">
        <h1>
          Let your viewers <em>deliver your video.</em>
        </h1>
        <p>They pass it to each other, live or on demand, and check every byte. Your server or CDN sends far less.</p>
      </div>
      <div className="actions">
        <a className="button primary" href={link} target="_blank" rel="noopener">
          Open another viewer
        </a>
        <a className="button" href="lab">
          Try the lab
        </a>
      </div>
    </header>
  );
}
