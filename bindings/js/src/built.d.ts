/** What `build.js` puts into the bundle. */
declare const BUILT: {
  /** The WebAssembly module, in base64. */
  wasm: string;
  /** `worker.js`, with all that it imports. */
  worker: string;
  /** The addon's file, which lies beside the bundle. */
  addon: { name: string; platform: string; size: number } | null;
};
