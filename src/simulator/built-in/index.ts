import type { ScenarioFile } from '../scenario/schema.ts';
import { BROWSER_ROWS } from './browser-rows.ts';
import { CHAMELEON } from './chameleon.ts';
import { FLASH_CROWD, LIVE_EVENT } from './events.ts';
import { HOME_SCENARIOS } from './home.ts';
import { HYBRID } from './hybrid.ts';
import { MULTI_OVERLAY } from './multi-overlay.ts';
import { NEXTSHARE } from './nextshare.ts';
import { QOE } from './qoe.ts';

export const BUILT_IN: Record<string, ScenarioFile> = {
  'live-event': LIVE_EVENT,
  'flash-crowd': FLASH_CROWD,
  hybrid: HYBRID,
  'multi-overlay': MULTI_OVERLAY,
  qoe: QOE,
  nextshare: NEXTSHARE,
  chameleon: CHAMELEON,
  ...BROWSER_ROWS,
  ...HOME_SCENARIOS,
};
