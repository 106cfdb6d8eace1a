/** The part of mpd-parser that the doctor uses. The package has no types. */
declare module 'mpd-parser' {
  interface Timing {
    duration?: number;
    timescale?: number;
    endNumber?: string;
    availabilityTimeComplete?: string;
  }

  interface Representation {
    attributes: Timing & {
      id?: string;
      mimeType?: string;
      contentType?: string;
      codecs?: string;
      baseUrl: string;
      /** In seconds, as are the four below. */
      periodStart: number | null;
      periodDuration?: number;
      sourceDuration?: number;
      availabilityStartTime?: number;
      timeShiftBufferDepth?: number;
    };
    segmentInfo: {
      template?: Timing;
      list?: Timing;
      base?: Timing & { indexRange?: string };
      segmentTimeline?: { d: number; r?: number }[];
    };
  }

  interface Segment {
    resolvedUri: string;
    duration: number;
    presentationTime: number;
    byterange?: { offset: number | bigint; length: number | bigint };
  }

  function stringToMpdXml(text: string): object;
  function inheritAttributes(
    mpd: object,
    options: { manifestUri: string; NOW: number },
  ): { representationInfo: Representation[] };
  function toPlaylists(representations: Representation[]): { segments?: Segment[] }[];
}
