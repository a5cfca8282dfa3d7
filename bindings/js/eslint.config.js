import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["**/target/", "**/dist/", "**/corpus/"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node, BUILT: "readonly" } } },
];
