// The layers of lib/, for dependency-cruiser. docs/architecture.md says what each is for.
const BASE = ['utils', 'errors', 'options', 'types.ts'];
/** From the bottom up. A folder may import those that are listed for it, and all that those may import. */
const ABOVE = {
  nest: BASE,
  transports: ['nest'],
  context: ['transports'],
  rbac: ['context'],
  cache: ['rbac'],
  files: ['rbac'],
  tenants: ['shares'],
  conditions: ['rbac'],
  shares: ['conditions'],
  gate: ['conditions', 'shares'],
  routes: ['gate'],
  tokens: ['routes'],
  typeorm: ['tokens', 'tenants'],
};
const below = (folder) => [folder, ...(ABOVE[folder] ?? []).flatMap(below)];
const MAY_IMPORT = {
  utils: ['errors'],
  errors: ['utils/show.ts'],
  options: ['utils', 'types.ts'],
  ...Object.fromEntries(Object.keys(ABOVE).map((folder) => [folder, [...new Set(below(folder))]])),
};
const ENTRY_POINTS = '^lib/(admin|cli|testing|client)/';

const onlyIn = (folder, packages) => ({
  name: `only-${folder}-imports-its-packages`,
  from: { pathNot: `^lib/${folder}/` },
  to: { path: `node_modules/(${packages})/`, dependencyTypesNot: ['type-only'] },
});

module.exports = {
  forbidden: [
    { name: 'no-cycles', from: {}, to: { circular: true } },
    { name: 'no-unresolved', from: {}, to: { couldNotResolve: true } },
    {
      name: 'no-dev-dependencies',
      from: {},
      to: { dependencyTypes: ['npm-dev', 'npm-no-pkg'], dependencyTypesNot: ['npm-peer'] },
    },
    ...Object.entries(MAY_IMPORT).map(([folder, below]) => ({
      name: `layer-${folder}`,
      from: { path: `^lib/${folder}/` },
      to: { path: '^lib/', pathNot: `^lib/(${[folder, ...below].join('|')})(/|$)` },
    })),
    { name: 'core-imports-no-entry-point', from: { pathNot: ENTRY_POINTS }, to: { path: ENTRY_POINTS } },
    {
      name: 'client-runs-in-a-browser',
      from: { path: '^lib/client/' },
      to: { reachable: true, pathNot: '^lib/' },
    },
    {
      name: 'only-nest-imports-internals-of-nest',
      from: { pathNot: '^lib/nest/' },
      to: { path: 'node_modules/@nestjs/', pathNot: 'node_modules/@nestjs/[^/]+/(dist/)?index\\.' },
    },
    onlyIn('typeorm', 'typeorm|@nestjs/typeorm'),
    {
      name: 'no-optional-peers',
      from: { pathNot: '^lib/nest/optional-packages' },
      to: { path: 'node_modules/(cache-manager|@nestjs/(cache-manager|microservices|websockets))/' },
    },
  ].map((rule) => ({ severity: 'error', ...rule })),
  options: {
    exclude: '^lib/(build\\.cjs|admin/assets/)',
    doNotFollow: 'node_modules',
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
