/** The message is a clause that says what is wrong with the manifest, such as "it has no Period". */
export class ManifestError extends Error {
  constructor(
    message: string,
    readonly code: 'broken-manifest' | 'newer-format' = 'broken-manifest',
  ) {
    super(message);
  }
}
