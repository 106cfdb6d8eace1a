import type { LaunchOptions } from '@playwright/test';
import { requireProgram } from '../../scripts/programs.js';

/** The system's Chromium, with loopback ICE candidates, and no way to look up an outside host. */
export function chromiumOptions(): LaunchOptions {
  return {
    executablePath: requireProgram('chromium'),
    args: [
      '--allow-loopback-in-peer-connection',
      // The address bar's pop-ups are pages of their own, which would more than double the cost of opening a viewer.
      '--disable-features=WebRtcHideLocalIpsWithMdns,MediaRouter,OptimizationHints,Translate,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup',
      '--host-resolver-rules=MAP *.test 127.0.0.1, MAP *.* ~NOTFOUND, EXCLUDE 127.*, EXCLUDE 10.*',
      '--disable-gpu',
      '--disable-quic',
      '--disable-sync',
    ],
  };
}
