import { createHmac } from 'node:crypto';
import type { Socket } from 'node:dgram';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { IceServer } from '../../src/protocol/signaling-messages.ts';
import { type Caller, isLoopback } from '../access/caller.ts';
import { parseHttpUrl, type Settings } from '../settings.ts';
import { listenForStun } from './stun.ts';

export const TURN_CREDENTIAL_MS = 24 * 60 * 60_000;

/** Runs this server's own STUN, and says which STUN and TURN servers a viewer should use. */
export class IceServers {
  private socket: Socket | undefined;
  private bound: AddressInfo | undefined;

  constructor(
    private readonly server: Server,
    private readonly settings: Settings,
  ) {
    if (!settings.stun) return;
    if (server.listening) this.listen();
    else server.once('listening', this.listen);
  }

  offeredTo(id: string, caller: Caller): IceServer[] {
    const { iceServers, turnSecret } = this.settings;
    const own = this.ownUrl(caller);
    return [...(own ? [own] : []), ...iceServers].map((urls) => {
      if (!turnSecret || urls.startsWith('stun')) return { urls };
      // As coturn's `use-auth-secret` expects.
      const username = `${Math.floor((Date.now() + TURN_CREDENTIAL_MS) / 1000)}:${id}`;
      return { urls, username, credential: createHmac('sha1', turnSecret).update(username).digest('base64') };
    });
  }

  close(): void {
    this.server.off('listening', this.listen);
    this.socket?.close();
    this.socket = this.bound = undefined;
  }

  /** Under the name by which the viewer reached this server. A proxy passes no UDP, so its port is of no use. */
  private ownUrl({ host, isProxied }: Caller): string | undefined {
    const url = this.bound && parseHttpUrl(`http://${host}`);
    if (!this.bound || !url || (isProxied && isLoopback(this.bound.address))) return undefined;
    return `stun:${url.hostname}:${(!isProxied && url.port) || this.bound.port}`;
  }

  private readonly listen = (): void => {
    const address = this.server.address();
    if (!address || typeof address === 'string') return;
    this.socket = listenForStun(address)
      .on('listening', () => (this.bound = address))
      .on('error', ({ code }: NodeJS.ErrnoException) => {
        const message = `STUN cannot use UDP port ${address.port} (${code}). Viewers behind NATs need another STUN server.`;
        this.settings.log({ level: 'warn', event: 'stun-failed', message });
      });
  };
}
