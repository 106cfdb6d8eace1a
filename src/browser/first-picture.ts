/** On a link so slow, what WebRTC adds to the wait hardly counts, and neighbours are wanted all the more. */
const LONGEST_WAIT_MS = 1000;

/** Resolves once the element has shown a picture, or has taken too long over it. */
export function firstPicture(media: HTMLMediaElement | undefined): Promise<void> {
  return new Promise((resolve) => {
    // A hidden tab draws nothing.
    if (!media || media.played.length > 0 || document.hidden) return resolve();
    setTimeout(resolve, LONGEST_WAIT_MS);
    const afterDrawing = (): unknown => requestAnimationFrame(() => setTimeout(resolve));
    if (media.readyState >= media.HAVE_CURRENT_DATA) afterDrawing();
    else media.addEventListener('loadeddata', afterDrawing, { once: true });
  });
}
