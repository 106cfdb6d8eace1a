import { createPrivateKey } from 'node:crypto';
import type { IceServers } from './ice/ice-servers.ts';
import { type Marks, MemoryMarks } from './rooms/locating.ts';
import { Monitor } from './monitor/monitor.ts';
import { Notary } from './notary/notary.ts';
import { MemorySources } from './notary/sources.ts';
import { isSurelyLinear, PathMatcher } from './access/path-matcher.ts';
import { Cluster } from './redis/cluster.ts';
import { RedisMarks } from './redis/redis-marks.ts';
import { RedisRooms } from './redis/redis-rooms.ts';
import { RedisSources } from './redis/redis-sources.ts';
import { MemoryRooms, type Rooms } from './rooms/rooms.ts';
import { generateSealingKey } from '../src/sealing/sealer.ts';
import type { Settings } from './settings.ts';
import { processNowMs } from './token-bucket.ts';

/** What all sessions of one server share. */
export interface Services {
  readonly settings: Settings;
  readonly rooms: Rooms;
  readonly marks: Marks;
  readonly notary: Notary;
  readonly ice: IceServers;
  readonly monitor: Monitor;
  /** Absent if no pattern can take long. */
  readonly paths?: PathMatcher;
  readonly cluster?: Cluster;
}

/** In memory, or on Redis. `onNewKey` is called when the notary has taken up the other nodes' key. */
export function startServices(settings: Settings, ice: IceServers, onNewKey: () => void): Services {
  const { redis, signingKeys, log } = settings;
  const cluster = redis === undefined ? undefined : new Cluster(redis, log);
  let keys = signingKeys.length > 0 ? signingKeys : [generateSealingKey()];
  const notary = new Notary(cluster ? new RedisSources(cluster) : new MemorySources(), keys);

  // Each node offers the key that it has, so a Redis that restarts empty gets the old one back.
  async function agreeOnKey(): Promise<void> {
    const offered = String(keys[0]!.export({ type: 'pkcs8', format: 'pem' }));
    const agreed = await cluster?.run<string>('key', offered);
    if (!agreed || agreed === offered) return;
    keys = [createPrivateKey(agreed)];
    notary.useKeys(keys);
    onNewKey();
  }
  if (signingKeys.length === 0) cluster?.onEnrolled(() => void agreeOnKey());

  const rooms = cluster ? new RedisRooms(cluster) : new MemoryRooms(Math.random, processNowMs);
  const paths = settings.rules.ignorePaths.every(isSurelyLinear) ? undefined : new PathMatcher();
  const marks = cluster ? new RedisMarks(cluster) : new MemoryMarks();
  return { settings, rooms, marks, notary, ice, paths, monitor: new Monitor(log), cluster };
}
