// Run from the top of the repository, so that the paths below are found.

import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["src/main/resources/**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["{src/test/js,examples,clients/node}/**/*.{js,mjs}"], languageOptions: { globals: globals.node } },
  { files: ["clients/node/index.d.ts"], extends: [typescript.configs.strict] },
  {
    files: ["**/*.mts"],
    extends: [typescript.configs.strict],
    // A cast would hide a fault in the generated types.
    rules: { "@typescript-eslint/consistent-type-assertions": ["error", { assertionStyle: "never" }] },
  },
);
