/** The assembled kernel, in base64url. `scripts/simd-module.ts` makes it during the build. */
declare module 'virtual:simd-module' {
  const module: string;
  export default module;
}
