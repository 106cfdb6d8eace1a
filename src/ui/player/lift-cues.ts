/** Browsers draw a line of captions about this high, as a share of the video's height. */
const LINE_SHARE = 0.058;

/** Gives the function that keeps captions `pixels` clear of the video's lower edge. A cue that has a place keeps it. */
export function cueLifter(video: HTMLVideoElement): (pixels: number) => void {
  const lifted = new Set<VTTCue>();
  return (pixels) => {
    const cues = Array.from(video.textTracks)
      .filter(({ mode }) => pixels > 0 && mode === 'showing')
      .flatMap(({ activeCues }) => Array.from(activeCues ?? []))
      .filter((cue) => cue instanceof VTTCue);
    for (const cue of lifted) if (!cues.includes(cue) && lifted.delete(cue)) cue.line = 'auto';
    for (const cue of cues) {
      if (cue.line !== 'auto' || !cue.snapToLines) continue;
      cue.line = -Math.ceil(pixels / (LINE_SHARE * video.clientHeight || pixels)) - cue.text.split('\n').length;
      lifted.add(cue);
    }
  };
}
