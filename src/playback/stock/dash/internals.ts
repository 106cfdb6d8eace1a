// What dash.js 5 hands to an extension of its XHRLoader. Its own typings leave most of this out.

interface SegmentInfo {
  readonly timescale?: number;
  readonly duration?: number;
  readonly availabilityTimeComplete?: string | boolean;
  readonly SegmentTimeline?: { readonly S?: readonly { readonly d: number }[] };
}

/** With what it inherits from its set and period. */
interface RepresentationElement {
  readonly id?: string | number;
  readonly bandwidth?: number;
  readonly SegmentTemplate?: SegmentInfo;
  readonly SegmentList?: SegmentInfo;
}

export interface DashManifest {
  /** After redirects. */
  readonly url: string;
  readonly type: 'static' | 'dynamic';
  readonly Period?: readonly {
    readonly AdaptationSet?: readonly { readonly Representation?: readonly RepresentationElement[] }[];
  }[];
  readonly SupplementalProperty?: readonly { readonly schemeIdUri?: string; readonly value?: unknown }[];
}

export interface FragmentRequest {
  readonly type: string | null;
  readonly mediaType: string | null;
  readonly url: string;
  /** `first-last`, both included. */
  readonly range?: string | null;
  readonly startTime: number;
  readonly mediaStartTime: number;
  readonly duration: number;
  readonly isPartialSegmentRequest?: boolean;
  /** NaN until some have come. */
  readonly bytesLoaded: number;
  readonly representation?: {
    readonly id: string;
    readonly bandwidth: number;
    readonly availabilityTimeOffset: number | 'INF';
    readonly availabilityTimeComplete?: boolean;
    readonly adaptation: {
      readonly period: { readonly id: string; readonly mpd: { readonly manifest: DashManifest } };
    };
  } | null;
  startDate: Date;
  firstByteDate: Date;
  resourceTimingValues?: unknown;
}

export interface Progress {
  readonly lengthComputable: boolean;
  readonly loaded: number;
  readonly total: number;
  /** Milliseconds since the last event, in place of the clock's. */
  readonly time?: number;
}

export interface HttpRequest {
  readonly url: string;
  readonly headers?: Record<string, string>;
  readonly customData: {
    readonly request: FragmentRequest;
    onloadend?: () => void;
    onprogress?: (event: Progress) => void;
    onabort?: () => void;
    ontimeout?: (event: Progress) => void;
    abort?: () => void;
  };
}

export interface HttpResponse {
  url?: string;
  status: number;
  statusText?: string;
  headers?: Record<string, string>;
  data?: unknown;
  readonly resourceTiming?: { startTime: number };
}

export interface XhrLoader {
  load(request: HttpRequest, response: HttpResponse): boolean;
  /** The request that `load` made last. */
  getXhr(): XMLHttpRequest | null;
  abort(): void;
  reset(): void;
  resetInitialSettings(): void;
}
