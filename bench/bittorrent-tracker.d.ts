declare module 'bittorrent-tracker/server' {
  import type { Server } from 'node:http';

  export default class Tracker {
    constructor(options: { udp: boolean; http: boolean; ws: boolean; stats: boolean });
    readonly http: Server;
  }
}
