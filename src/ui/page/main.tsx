import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { readAddress } from './address.ts';
import { WatchPage } from './watch-page.tsx';
import './theme.css';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <WatchPage address={readAddress(location.search)} />
  </StrictMode>,
);
