// Runs in the browser, with React's development build: only that one mounts twice under StrictMode.
import { Player } from 'layercast/react';
import { createRef, StrictMode } from 'react';
import { flushSync } from 'react-dom';
import { hydrateRoot } from 'react-dom/client';

export { createElement } from 'react';

export function hydrate(html, props) {
  const container = document.body.appendChild(document.createElement('div'));
  container.innerHTML = html;
  const player = createRef();
  const app = (changes) => (
    <StrictMode>
      <Player ref={player} {...props} {...changes} />
    </StrictMode>
  );
  const root = hydrateRoot(container, app({}));
  return { player, render: (changes) => flushSync(() => root.render(app(changes))), unmount: () => root.unmount() };
}
