import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { createSignaling } from '../index.ts';

/** An HTTP server on loopback that records its requests and closes with the test. */
export async function startHttp(handler, server = createServer()) {
  const requests = [];
  let connections = 0;
  server.on('connection', () => connections++);
  server.on('request', (request, response) => {
    requests.push(request);
    handler(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  const { port } = server.address();
  return { server, port, url: `http://127.0.0.1:${port}`, requests, connections: () => connections };
}

/** A site with signaling mounted. `join` gives a viewer and the server's first answer to it. */
export async function startSignaling(options = {}, handler = (_request, response) => response.end('site')) {
  const site = await startHttp(handler);
  const signaling = createSignaling(site.server, options);
  onTestFinished(() => signaling.close());
  const signalUrl = `ws://127.0.0.1:${site.port}${options.path ?? '/signal'}`;
  return {
    ...site,
    signaling,
    connect: (socketOptions) => connect(signalUrl, socketOptions),
    join: (fields, socketOptions) => join(signalUrl, { url: `${site.url}/live.m3u8`, ...fields }, socketOptions),
  };
}

export async function join(signalUrl, fields, socketOptions) {
  const viewer = await connect(signalUrl, socketOptions);
  viewer.send({ type: 'join', version: 1, secret: crypto.randomUUID(), ...fields });
  const welcome = await viewer.next();
  return { ...viewer, welcome, id: welcome.id };
}

export async function connect(url, socketOptions) {
  const socket = new WebSocket(url, socketOptions);
  const inbox = [];
  let lastRef = 0;
  socket.on('message', (data) => inbox.push(JSON.parse(String(data))));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  socket.setMaxListeners(0);
  onTestFinished(() => socket.terminate());

  const send = (message) => socket.send(JSON.stringify(message));
  async function next(matches = () => true) {
    while (!inbox.some(matches)) await once(socket, 'message');
    return inbox.splice(inbox.findIndex(matches), 1)[0];
  }
  function suggest() {
    send({ type: 'suggest' });
    return next(({ type }) => type === 'suggestions');
  }
  function notarize(pieceUrl, fields) {
    const ref = ++lastRef;
    send({ type: 'notarize', ref, url: pieceUrl, track: 1, position: 7, ...fields });
    return next((message) => message.ref === ref);
  }
  return { socket, inbox, closed, send, next, suggest, notarize };
}

/** Fakes the named clocks or timers until the test ends. Sockets stay real. */
export function fake(...toFake) {
  vi.useFakeTimers({ toFake });
  onTestFinished(() => vi.useRealTimers());
}
