import type { Bytes } from '../../../protocol/bytes.ts';
import type { ByteRange } from '../../../protocol/canonical-url.ts';
import { type LoadedSegment, type Sample, TransferFailure } from '../adapter/player-transfers.ts';
import type { SegmentLoad } from '../adapter/shared-stream.ts';
import type { HttpRequest, HttpResponse, XhrLoader } from './internals.ts';

/** What dash.js believes of the link so far. */
export interface LinkEstimate {
  readonly bitsPerSecond: number;
  readonly latencyMs: number;
}

/** One of dash.js's segment requests, answered by the engine. Time-outs run only while `stock` is at work. */
export class PieceLoad {
  private readonly aborter = new AbortController();
  /** When the transfer that dash.js is to believe in began, on `performance.now()`. */
  private startedAtMs = performance.now();

  constructor(
    private readonly request: HttpRequest,
    private readonly response: HttpResponse,
    private readonly stock: XhrLoader,
    private readonly estimate: () => LinkEstimate,
  ) {}

  start(load: (load: SegmentLoad) => Promise<LoadedSegment>): void {
    const { signal } = this.aborter;
    load({
      url: new URL(this.request.url, document.baseURI).href,
      signal,
      transfers: {
        whole: () => this.whole(),
        part: async (range, partSignal) => (await this.part(range, partSignal)).body,
        sample: (range, sampleSignal) => this.part(range, sampleSignal),
      },
    }).then(
      (segment) => signal.aborted || this.succeed(segment),
      (error: unknown) => {
        if (signal.aborted) return;
        if (error instanceof TransferFailure) error.report();
        this.end();
      },
    );
  }

  abort(): void {
    if (this.aborter.signal.aborted) return;
    this.aborter.abort();
    this.request.customData.onabort?.();
    this.redate();
  }

  private whole(): Promise<Bytes> {
    const { onprogress, ontimeout } = this.request.customData;
    this.startedAtMs = performance.now();
    return this.transfer(this.request.headers, { onprogress, ontimeout }, this.response, this.aborter.signal);
  }

  private async part({ start, end }: ByteRange, signal: AbortSignal): Promise<Sample> {
    const response: HttpResponse = { status: 0 };
    const body = await this.transfer(
      { ...this.request.headers, Range: `bytes=${start}-${end - 1}` },
      {},
      response,
      signal,
    );
    return { body, contentRange: response.headers?.['content-range'] };
  }

  private transfer(
    headers: HttpRequest['headers'],
    listeners: Pick<HttpRequest['customData'], 'onprogress' | 'ontimeout'>,
    response: HttpResponse,
    signal: AbortSignal,
  ): Promise<Bytes> {
    return new Promise((resolve, reject) => {
      const onloadend = (): void => {
        const { status, data } = response;
        if (status >= 200 && status < 300 && data) resolve(new Uint8Array(data as ArrayBuffer));
        else reject(new TransferFailure(status, () => Object.assign(this.response, response)));
      };
      const customData = { request: this.request.customData.request, ...listeners, onloadend };
      this.stock.load({ ...this.request, headers, customData }, response);
      // The loader's own abort reaches only its latest request.
      const xhr = this.stock.getXhr();
      signal.addEventListener('abort', () => xhr?.abort());
    });
  }

  private succeed({ data, rateAfter }: LoadedSegment): void {
    const { request, response } = this;
    if (!rateAfter) {
      response.data = data;
      return this.end();
    }
    const { latencyMs, bitsPerSecond: believed } = this.estimate();
    const total = data.byteLength;
    const transferMs = Math.max(1, (total * 8000) / (rateAfter(believed) || Infinity));
    this.startedAtMs = performance.now() - transferMs - latencyMs;
    // dash.js takes the first event's time for latency, and measures throughput from there on.
    request.customData.onprogress?.({ lengthComputable: true, loaded: 0, total, time: Math.max(1, latencyMs) });
    request.customData.onprogress?.({ lengthComputable: true, loaded: total, total, time: transferMs });
    if (this.aborter.signal.aborted) return;
    Object.assign(response, { url: request.url, status: 200, statusText: 'OK', headers: {}, data });
    this.end();
    const fragment = request.customData.request;
    fragment.firstByteDate = new Date(Date.now() - transferMs);
    // Any timing that the browser has for this URL is of another request.
    fragment.resourceTimingValues = undefined;
  }

  private end(): void {
    this.aborter.abort();
    if (this.response.resourceTiming) this.response.resourceTiming.startTime = this.startedAtMs;
    this.request.customData.onloadend?.();
    this.redate();
  }

  /** dash.js dates a request as it ends, and reads the dates a moment later. Time held back is taken out in between. */
  private redate(): void {
    const fragment = this.request.customData.request;
    fragment.startDate = new Date(Date.now() - (performance.now() - this.startedAtMs));
    if (fragment.firstByteDate < fragment.startDate) fragment.firstByteDate = fragment.startDate;
  }
}
