import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { Notary } from './notary/notary.ts';
import { OriginAccess } from './origin-access.ts';
import { MemoryRooms } from './rooms.ts';
import { type Services, Session } from './session.ts';
import { parseSettings, type SignalingOptions } from './settings.ts';
import { MAX_MESSAGE_BYTES } from './viewer-messages.ts';

export type { SignalingOptions };

const HEARTBEAT_MS = 15_000;
const CLOSE_GRACE_MS = 500;
const GOING_AWAY = 1001;

export interface Signaling {
  /** Disconnects every viewer and unmounts. The HTTP server keeps running. */
  close(): Promise<void>;
}

/** Mounts signaling and the notary on an HTTP or HTTPS server, listening or not. Throws on a bad option. */
export function createSignaling(server: Server, options: SignalingOptions = {}): Signaling {
  if (typeof server?.listen !== 'function' || typeof server.address !== 'function') {
    throw new TypeError(
      'createSignaling takes a Node HTTP server first. With Express, pass what app.listen() returns.',
    );
  }
  const settings = parseSettings(options);
  const services: Services = {
    rooms: new MemoryRooms(Math.random),
    notary: new Notary(),
    trustedMesh: settings.trustedMesh,
  };
  const sessions = new Map<WebSocket, Session>();
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: MAX_MESSAGE_BYTES,
  });
  const heartbeats = setInterval(() => sessions.forEach((session) => session.heartbeat()), HEARTBEAT_MS).unref();

  function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    if (request.url?.split('?', 1)[0] === settings.path) {
      upgrader.handleUpgrade(request, socket, head, (webSocket) => accept(webSocket, request));
    } else if (server.listeners('upgrade').length === 1) {
      // Nobody else will answer, and Node would leave the socket open for ever.
      socket.on('error', () => socket.destroy());
      socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\nContent-Length: 0\r\n\r\n', () => socket.destroy());
    }
  }

  function accept(webSocket: WebSocket, request: IncomingMessage): void {
    sessions.set(webSocket, new Session(webSocket, new OriginAccess(settings, request), services));
    webSocket.on('close', () => sessions.delete(webSocket));
  }

  server.on('upgrade', onUpgrade);
  return {
    async close(): Promise<void> {
      server.off('upgrade', onUpgrade);
      clearInterval(heartbeats);
      services.notary.close();
      await Promise.all([...sessions.keys()].map(disconnect));
    },
  };
}

async function disconnect(webSocket: WebSocket): Promise<void> {
  const impatience = setTimeout(() => webSocket.terminate(), CLOSE_GRACE_MS);
  await new Promise((resolve) => webSocket.once('close', resolve).close(GOING_AWAY));
  clearTimeout(impatience);
}
