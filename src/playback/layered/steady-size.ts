/**
 * Lays the element out as if its picture always had the given size, so that a change of layer does not move the page.
 * The site's own rules win. Returns the function that undoes it.
 */
export function holdSize(video: HTMLVideoElement, { width, height }: { width: number; height: number }): () => void {
  const computed = getComputedStyle(video);
  const wanted = Object.entries({
    contain: 'size',
    'contain-intrinsic-size': `${width}px ${height}px`,
    'aspect-ratio': `${width} / ${height}`,
  });
  // Without an intrinsic size, containment would collapse the element.
  if (!wanted.every(([property, value]) => CSS.supports(property, value))) return () => undefined;
  const free = wanted.filter(([property]) => /^(none|auto.*|)$/.test(computed.getPropertyValue(property)));
  for (const [property, value] of free) video.style.setProperty(property, value);
  return () => {
    for (const [property] of free) video.style.removeProperty(property);
  };
}
