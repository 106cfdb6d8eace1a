import '../page/theme.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { LIVE_SRC, readAddress } from '../page/address.ts';
import { signalingBeside } from '../signaling-url.ts';
import { LabPage } from './lab-page.tsx';
import { Lab } from './lab.ts';

const { src, liveDelaySeconds, token, settings, complaints } = readAddress(location.search);
const lab = new Lab({
  ...settings,
  src: new URLSearchParams(location.search).get('src') ? src : LIVE_SRC,
  liveDelaySeconds,
  token,
  signaling: signalingBeside(location.href),
});

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <LabPage lab={lab} complaints={complaints} />
  </StrictMode>,
);
