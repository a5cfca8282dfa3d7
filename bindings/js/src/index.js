// For pages that load the package by this path.
export * from "../dist/index.js";
