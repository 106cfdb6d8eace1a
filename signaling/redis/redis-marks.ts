import { MARK_KEPT_MS, type Marks, MemoryMarks } from '../rooms/locating.ts';
import type { Cluster } from './cluster.ts';

/** Marks that span nodes. Each node also keeps its own viewers', to go on without Redis. */
export class RedisMarks implements Marks {
  private readonly local = new MemoryMarks();

  constructor(private readonly cluster: Cluster) {}

  async owners(marks: readonly string[]): Promise<(string | undefined)[]> {
    const streams = await this.cluster.run<string[]>('owners', ...marks);
    return streams?.map((stream) => stream || undefined) ?? this.local.owners(marks);
  }

  async assign(marks: readonly string[], stream: string): Promise<void> {
    await Promise.all([this.local.assign(marks, stream), this.cluster.run('assign', stream, MARK_KEPT_MS, ...marks)]);
  }
}
