// The panel's style sheet and script, as text. The build writes out what this exports, so the package needs neither
// Bootstrap nor a path to its own files, and survives a bundler.
const { createHash } = require('node:crypto');
const { readFileSync } = require('node:fs');

const read = (file) => readFileSync(require.resolve(file), 'utf8');
const DARK = '[data-bs-theme=dark]';

const bootstrap = read('bootstrap/dist/css/bootstrap.min.css')
  .replace(/\/\*# sourceMappingURL.*/, '')
  // A strict Content-Security-Policy allows no data: images, and the panel uses nothing that needs one.
  .replace(/url\("data:[^"]*"\)/g, 'none');

// Bootstrap turns dark by an attribute. This makes its variables follow the system's setting, with no script.
const darkStart = bootstrap.indexOf(`}${DARK}{`) + DARK.length + 1;
const darkVariables = bootstrap.slice(darkStart, bootstrap.indexOf('}', darkStart) + 1);

exports.styles = `${bootstrap}\n@media (prefers-color-scheme:dark){:root${darkVariables}}\n${read('./panel.css')}\n${read('./roles.css')}`;
exports.script = `${read('./panel.js')}\n${read('./roles.js')}`;
exports.version = createHash('sha256')
  .update(exports.styles + exports.script)
  .digest('hex')
  .slice(0, 12);
