/** Keeps a copy in `video` of each `<track>` child of `host`. The children stay, since a framework may own them. */
export function mirrorTracks(host: HTMLElement, video: HTMLVideoElement): void {
  const copies = new Map<Element, Element>();

  function mirror(changed: readonly Node[]): void {
    for (const [track, copy] of copies) {
      if (track.parentNode === host && !changed.includes(track)) continue;
      copy.remove();
      copies.delete(track);
    }
    for (const track of host.querySelectorAll(':scope > track')) {
      if (copies.has(track)) continue;
      const copy = video.appendChild(track.cloneNode() as Element);
      copy.removeAttribute('id');
      copies.set(track, copy);
    }
  }

  const attributeFilter = ['src', 'kind', 'label', 'srclang'];
  const observer = new MutationObserver((records) => mirror(records.map(({ target }) => target)));
  observer.observe(host, { childList: true, subtree: true, attributeFilter });
  mirror([]);
}
