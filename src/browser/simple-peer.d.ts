/** The package's prebuilt bundle, which unlike its main entry needs no Node polyfills. */
declare module 'simple-peer/simplepeer.min.js' {
  export { default } from 'simple-peer';
}
