import { type ReactElement, useEffect, useRef, useSyncExternalStore } from 'react';
import logo from '../page/logo.svg';
import { withLabState } from './lab-address.ts';
import type { LabViewer } from './lab-viewer.ts';
import type { Lab } from './lab.ts';
import { Log } from './log.tsx';
import { formatOffload } from './offload-text.ts';
import { Offload } from './offload.tsx';
import { SwarmControls } from './swarm-controls.tsx';
import { SwarmGraph } from './swarm-graph.tsx';
import { ViewerCard } from './viewer-card.tsx';
import './lab-page.css';

export function LabPage({ lab, complaints }: { lab: Lab; complaints: readonly string[] }): ReactElement {
  const state = useSyncExternalStore(lab.subscribe, () => lab.state);
  const { viewers, options, rates, log } = state;
  const addButton = useRef<HTMLButtonElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const notices = new Set([...complaints, ...viewers.flatMap(({ notice }) => notice ?? [])]);

  useEffect(() => {
    history.replaceState(null, '', withLabState(location.href, options, viewers.length));
  }, [options, viewers.length]);

  /** The focus goes to the nearest card, so that a keyboard keeps its place. */
  function remove(viewer: LabViewer, index: number): void {
    const cards = list.current!.querySelectorAll<HTMLElement>('.viewer');
    (cards[index + 1] ?? cards[index - 1] ?? addButton.current)?.focus({ preventScroll: true });
    lab.remove(viewer);
  }

  return (
    <div className="lab">
      <header className="lab-head">
        <img src={logo} alt="" width="40" height="40" />
        <div>
          <h1>Layercast lab</h1>
          <p>Real viewers, linked by real WebRTC. Break something, and watch the swarm cope.</p>
        </div>
        <a className="button" href="./">
          Back to the player
        </a>
      </header>
      <main>
        <div className="lab-notices" role="status">
          {[...notices].map((text) => (
            <p key={text}>{text}</p>
          ))}
        </div>
        <div className="lab-results">
          <Offload state={state} />
          <SwarmGraph state={state} />
          <Log entries={log} />
        </div>
        <div className="lab-bench">
          <SwarmControls lab={lab} state={state} addButton={addButton} />
          <div className="lab-viewers" ref={list}>
            {viewers.map((each, index) => (
              <ViewerCard key={each.viewer.name} lab={lab} state={each} onRemove={() => remove(each.viewer, index)} />
            ))}
            {viewers.length === 0 && <p className="lab-empty">Nobody is watching. Add a viewer, and then another.</p>}
            <p className="lab-ticker" aria-hidden>
              <span>
                <strong>{formatOffload(rates)}</strong> offload
              </span>
              <span>{log.at(-1)?.text}</span>
            </p>
          </div>
        </div>
      </main>
    </div>
  );
}
