import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import './theme.css';
import { WatchPage } from './watch-page.tsx';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <WatchPage />
  </StrictMode>,
);
