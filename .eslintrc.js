module.exports = {
  root: true,
  env: { node: true, es2023: true },
  parserOptions: { ecmaVersion: 2023 },
  ignorePatterns: ['dist', 'coverage', '!.eslintrc.js', '!.ci'],
  extends: ['eslint:recommended'],
  rules: { eqeqeq: 'error' },
  overrides: [
    { files: ['*.mjs'], parserOptions: { sourceType: 'module' } },
    {
      files: ['*.ts', '*.tsx', '*.cts'],
      parser: '@typescript-eslint/parser',
      parserOptions: { projectService: true, tsconfigRootDir: __dirname },
      extends: ['plugin:@typescript-eslint/recommended-type-checked'],
      rules: {
        '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
        '@typescript-eslint/no-deprecated': 'error',
        '@typescript-eslint/no-non-null-assertion': 'error',
        '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
        '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      },
    },
    {
      files: ['lib/**'],
      excludedFiles: ['lib/transports/transports.ts'],
      rules: { 'no-restricted-properties': ['error', { property: 'getType', message: 'Ask the transport instead.' }] },
    },
    {
      // Tests carry no annotations, and hand the library what its types forbid.
      files: ['test/**/*.ts'],
      rules: Object.fromEntries(
        [
          'explicit-function-return-type',
          'no-explicit-any',
          'no-non-null-assertion',
          'no-unsafe-argument',
          'no-unsafe-assignment',
          'no-unsafe-call',
          'no-unsafe-member-access',
          'no-unsafe-return',
          'require-await',
        ].map((rule) => [`@typescript-eslint/${rule}`, 'off']),
      ),
    },
  ],
};
