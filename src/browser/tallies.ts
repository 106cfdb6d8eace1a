import type { MeshPorts } from '../ports/ports.ts';
import type { Tally } from '../protocol/signaling-messages.ts';

const TALLY_MS = 15_000;
const NOTHING: Tally = { peerBytes: 0, originBytes: 0, relayedBytes: 0, stalls: 0, openedLinks: 0, failedLinks: 0 };
const FIELDS = Object.keys(NOTHING) as (keyof Tally)[];

/** Makes each socket tell the server, now and then and when the viewer leaves, how far `totals` have grown. */
export function withTallies(openSocket: MeshPorts['openSocket'], totals: () => Tally): MeshPorts['openSocket'] {
  let told = NOTHING;
  return (events) => {
    let timer: ReturnType<typeof setInterval> | undefined;
    function tell(): void {
      const now = totals();
      const growth = { ...NOTHING };
      for (const field of FIELDS) growth[field] = now[field] - told[field];
      told = now;
      if (Object.values(growth).some(Boolean)) socket.send({ type: 'tally', ...growth });
    }
    function stop(): void {
      clearInterval(timer);
      timer = undefined;
      removeEventListener('pagehide', tell);
    }
    const socket = openSocket({
      open: events.open,
      message(message) {
        if (message.type === 'welcome' && timer === undefined) {
          timer = setInterval(tell, TALLY_MS);
          addEventListener('pagehide', tell);
          tell();
        }
        events.message(message);
      },
      close() {
        stop();
        events.close();
      },
    });
    return {
      send: socket.send,
      close() {
        if (timer !== undefined) tell();
        stop();
        socket.close();
      },
    };
  };
}
