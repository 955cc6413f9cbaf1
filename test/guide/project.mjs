// The reader's project: its sources, its compiler, its Jest and its running instances.
import { doesNotMatch, equal, ok } from 'node:assert/strict';
import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { JWT_SECRET } from './answers.mjs';
import { applyBlock } from './page.mjs';

const TIMEOUT_MS = 120_000;

export class Project {
  #instances = new Set();
  #packageFiles = new Map();
  #releases = 0;

  constructor(folder) {
    this.folder = folder;
  }

  /** Starts afresh on a database, with the sources of these folders of `apps/`, each laid over the one before. */
  reset(databaseUrl, ...layers) {
    this.env = { ...process.env, DATABASE_URL: databaseUrl, JWT_SECRET, NO_COLOR: '1' };
    rmSync(join(this.folder, 'src'), { recursive: true, force: true });
    for (const layer of layers) {
      const root = join(import.meta.dirname, 'apps', layer);
      for (const name of readdirSync(root, { recursive: true }).filter((it) => it.endsWith('.txt'))) {
        cpSync(join(root, name), join(this.folder, name.replace(/\.txt$/, '')));
      }
    }
  }

  /** Makes the edits among these blocks of the guide, and runs their shell commands. */
  follow(blocks) {
    for (const block of blocks) {
      if (block.language === 'sh') this.run(block.code);
      else if (block.file) applyBlock(join(this.folder, block.file), block);
      else throw new Error(`A ${block.language} block under "${block.section}" names no file.`);
    }
  }

  replace(file, from, to) {
    const text = readFileSync(join(this.folder, file), 'utf8');
    ok(text.includes(from), `${file} lacks ${from}`);
    writeFileSync(join(this.folder, file), text.replace(from, to));
  }

  attempt(command, env) {
    const options = { cwd: this.folder, env: { ...this.env, ...env }, encoding: 'utf8', timeout: TIMEOUT_MS };
    const { status, stdout, stderr } = spawnSync('sh', ['-ec', command], options);
    return { status, output: stdout + stderr };
  }

  run(command, env) {
    const { status, output } = this.attempt(command, env);
    equal(status, 0, `${command} failed:\n${output}`);
  }

  /**
   * Compiles into `dist` with the app's own TypeScript, and returns a copy that later builds leave alone. The packages'
   * declarations are parsed once, which takes most of the time of `tsc`.
   */
  build() {
    const ts = createRequire(join(this.folder, 'package.json'))('typescript');
    const { config } = ts.readConfigFile(join(this.folder, 'tsconfig.json'), ts.sys.readFile);
    const { options, fileNames } = ts.parseJsonConfigFileContent({ ...config, include: ['src'] }, ts.sys, this.folder);
    const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => this.folder };
    const getSourceFile = (name, ...rest) => {
      if (!name.includes('/node_modules/')) return host.getSourceFile(name, ...rest);
      if (!this.#packageFiles.has(name)) this.#packageFiles.set(name, host.getSourceFile(name, ...rest));
      return this.#packageFiles.get(name);
    };
    const program = ts.createProgram(fileNames, options, { ...host, getSourceFile });
    equal(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host), '');
    rmSync(options.outDir, { recursive: true, force: true });
    program.emit();
    const release = join(this.folder, 'releases', String(++this.#releases));
    cpSync(options.outDir, release, { recursive: true });
    return release;
  }

  /** Rejects with the app's log if it does not boot, or warns while it does. */
  async start(release = this.build()) {
    const child = fork(join(release, 'main.js'), { cwd: this.folder, env: this.env, silent: true });
    const closed = once(child, 'close');
    let log = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
    const stop = async () => {
      child.kill();
      await closed;
      this.#instances.delete(stop);
    };
    this.#instances.add(stop);
    const listening = once(child, 'message', { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const url = await Promise.race([listening.then(([message]) => message), closed.then(() => null)]);
    ok(url, `The app did not boot:\n${log}`);
    doesNotMatch(log, /WARN|ERROR/);
    return { url, release, stop, log: () => log };
  }

  async stopAll() {
    await Promise.all([...this.#instances].map((stop) => stop()));
  }
}
