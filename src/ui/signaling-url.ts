/** The signaling of the `layercast serve` that hosts this page or script. */
export function signalingBeside(url: string): string {
  return new URL('signal', url).href.replace(/^http/, 'ws');
}
