/** Browsers draw a line of captions about this high, as a share of the video's height. */
const LINE_SHARE = 0.058;
/** Cues are moved before their time, so that none is seen to jump. */
const AHEAD_SECONDS = 2;

/** Gives the function that keeps captions `pixels` clear of the video's lower edge. A cue that has a place keeps it. */
export function cueLifter(video: HTMLVideoElement): (pixels: number) => void {
  const lifted = new Set<VTTCue>();
  return (pixels) => {
    const { currentTime, textTracks } = video;
    const tracks = Array.from(textTracks).filter(({ mode }) => mode === 'showing');
    const lines = new Map<VTTCue, VTTCue['line']>(Array.from(lifted, (cue) => [cue, 'auto']));
    for (const cue of pixels > 0 ? tracks.flatMap(({ cues }) => Array.from(cues ?? [])) : []) {
      if (cue.endTime < currentTime || cue.startTime > currentTime + AHEAD_SECONDS) continue;
      if (!(cue instanceof VTTCue) || !cue.snapToLines || (cue.line !== 'auto' && !lifted.has(cue))) continue;
      lines.set(cue, -Math.ceil(pixels / (LINE_SHARE * video.clientHeight || pixels)) - cue.text.split('\n').length);
    }
    for (const [cue, line] of lines) {
      if (cue.line === line) continue;
      // Chromium leaves a cue that is on show where it was.
      const { track } = cue;
      track?.removeCue(cue);
      cue.line = line;
      track?.addCue(cue);
      if (line === 'auto') lifted.delete(cue);
      else lifted.add(cue);
    }
  };
}
