import type { Socket, SocketEvents } from '../ports/ports.ts';
import type { ServerMessage } from '../protocol/signaling-messages.ts';

/** Takes `ws:` and `http:` addresses alike, absolute or relative to the page. */
function connect(address: string): WebSocket | undefined {
  try {
    return new WebSocket(new URL(address, location.href).href.replace(/^http/, 'ws'));
  } catch {
    // A malformed or insecure address fails like a server that is down.
    return undefined;
  }
}

/** The server is the site's own, so its messages are trusted to have the shape that their type says. */
function parse(data: unknown): ServerMessage | undefined {
  try {
    const message = JSON.parse(String(data)) as ServerMessage;
    return typeof message.type === 'string' ? message : undefined;
  } catch {
    return undefined;
  }
}

export function openWebSocket(address: string, events: SocketEvents): Socket {
  const socket = connect(address);
  const listening = new AbortController();
  const { signal } = listening;
  socket?.addEventListener('open', () => events.open(), { signal });
  socket?.addEventListener('close', () => events.close(), { signal });
  socket?.addEventListener(
    'message',
    ({ data }) => {
      const message = parse(data);
      if (message) events.message(message);
    },
    { signal },
  );
  if (!socket) queueMicrotask(() => signal.aborted || events.close());
  return {
    send(message) {
      if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
    },
    close() {
      listening.abort();
      socket?.close();
    },
  };
}
