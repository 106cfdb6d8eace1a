import type { SharingNotice } from './engine-api.ts';

/** One late piece may be chance, and the first few have no time in any case. */
const HURRIED_PIECES = 6;

/** Says why sharing is far below what the room allows, and what cures it. */
export class Advice {
  private hurriedPieces = 0;
  private lacksRanges = false;

  constructor(readonly tell: (notice: SharingNotice) => void) {}

  /** Takes in a live piece, and whether there was time to wait for neighbours, or no use in it. */
  livePiece(hasSlack: boolean, durationMs: number): void {
    this.hurriedPieces = hasSlack ? 0 : this.hurriedPieces + 1;
    if (this.hurriedPieces !== HURRIED_PIECES) return;
    this.tell({
      code: 'short-delay',
      message: `The player needs each segment as soon as it is listed, which leaves no time to share it. Play at least ${Math.round(durationMs / 500)} s behind live: liveDelaySeconds in createPlayer, liveSyncDuration in hls.js, or liveDelay in dash.js.`,
    });
  }

  noLinks(): void {
    this.tell({
      code: 'no-links',
      message:
        'No link to another viewer could be made, so the video comes over HTTP. A firewall or a strict NAT is in the way: start the server with --ice-server and a STUN or TURN server that viewers can reach.',
    });
  }

  noRanges(): void {
    this.lacksRanges = true;
    this.tell({
      code: 'urls-differ',
      message:
        "Viewers' URLs differ, and the origin does not answer the Range request that would show them to be the same file. Turn on Range at the origin, or start the server with --ignore-param or --ignore-path for the part that differs.",
    });
  }

  urlsDiffer(): void {
    if (this.lacksRanges) return;
    this.tell({
      code: 'urls-differ',
      message:
        "Viewers' URLs differ, and the server runs with --exact-urls, so they do not share. Start it without, or with --ignore-param or --ignore-path for a part that never changes the file.",
    });
  }

  piecesDiffer(): void {
    this.tell({
      code: 'pieces-differ',
      message:
        'This viewer gets other segments than the others at the same address, and shares only with those who get its own. Check that its link has not expired. If the site watermarks each viewer, start the server with --exact-urls.',
    });
  }
}
