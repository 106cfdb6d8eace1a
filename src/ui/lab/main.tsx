import '../page/theme.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { readLabAddress } from './lab-address.ts';
import { LabPage } from './lab-page.tsx';
import { Lab } from './lab.ts';

const { options, viewers, complaints } = readLabAddress(location.href);
const lab = new Lab(options, viewers);

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <LabPage lab={lab} complaints={complaints} />
  </StrictMode>,
);
