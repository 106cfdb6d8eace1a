import type { Socket, SocketEvents } from '../../ports/ports.ts';
import type { Line } from './line.ts';
import type { VirtualClock } from './virtual-clock.ts';
import type { Host } from './virtual-network.ts';

/** A socket to the core, through a viewer's own link. Its messages wait in the queues, but take no room and are never lost. */
export function openDistantSocket(
  clock: VirtualClock,
  host: Host,
  open: (events: SocketEvents) => Socket,
  events: SocketEvents,
): Socket {
  let isOpen = true;
  const through = (line: Line): ((run: () => void) => void) => {
    let lastAtMs = 0;
    return (run) => {
      lastAtMs = Math.max(lastAtMs, clock.nowMs() + host.access.latencyMs + line.waitMs(clock.nowMs()));
      clock.at(lastAtMs, () => isOpen && run());
    };
  };
  const [up, down] = [through(host.uplink), through(host.downlink)];
  const socket = open({
    open: () => down(() => events.open()),
    message: (message) => down(() => events.message(message)),
    close: () => down(() => events.close()),
  });
  return {
    send: (message) => up(() => socket.send(message)),
    close() {
      isOpen = false;
      socket.close();
    },
  };
}
