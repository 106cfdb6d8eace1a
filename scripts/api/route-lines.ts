import { once } from 'node:events';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { startServe } from '../../e2e/support/serve.ts';
import { ROOT } from '../project.js';
import { shapeLines } from './shape-lines.ts';

/** A server cannot list its routes, so a new one is added here. */
const REQUESTS = [
  'GET /',
  'GET /embed.js',
  'GET /healthz',
  'GET /lab',
  'GET /lab/',
  'GET /live/manifest.mpd',
  'GET /live/master.m3u8',
  'GET /media/layered/manifest.mpd',
  'GET /media/layered/master.m3u8',
  'GET /media/layered/s0t0/1.m4s',
  'GET /metrics',
  'GET /sample/manifest.mpd',
  'GET /sample/master.m3u8',
  'GET /signal',
  'GET /streams.json',
  'HEAD /media/layered/s0t0/1.m4s',
  'OPTIONS /media/layered/s0t0/1.m4s',
];

/** What a running `layercast serve` answers. */
export async function routeLines(cli: string): Promise<string[]> {
  const server = await startServe({ cli, folder: join(ROOT, 'released/fixtures/media') });
  try {
    const socket = new WebSocket(server.signaling);
    await once(socket, 'open');
    socket.terminate();
    const answers = await Promise.all(REQUESTS.map((request) => answerLines(server.url, request)));
    return ['route /signal takes a WebSocket', ...answers.flat()];
  } finally {
    await server.close();
  }
}

async function answerLines(url: string, request: string): Promise<string[]> {
  const [method, path] = request.split(' ');
  const response = await fetch(url + path, { method, redirect: 'manual' });
  const [type] = response.headers.get('content-type')?.split(';') ?? [];
  const body = await response.text();
  const facts = [
    `answers ${response.status}`,
    ...(type ? [`is ${type}`] : []),
    ...(response.headers.get('access-control-allow-origin') === '*' ? ['is open to other sites'] : []),
    ...(type === 'application/json' ? shapeLines(JSON.parse(body)).map((line) => `has ${line}`) : []),
    ...[...body.matchAll(/^# TYPE (layercast\w+ \w+)/gm)].map(([, metric]) => `has ${metric}`),
  ];
  return facts.map((fact) => `route ${request} ${fact}`);
}
