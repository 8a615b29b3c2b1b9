// npm's `prepare` step: compiles framework/ into dist/, for those who install the kit as a package.

import { execFileSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { posix, relative, resolve } from 'node:path'

const ENTRY = /^(modules\/.+\/)?index\.ts$/

// npm also runs this on `npm install` and `npx zest` in a clone, which has no use for dist/. When it installs the kit
// from git, it is at work on another project.
const { npm_command: command = '', npm_config_local_prefix: project } = process.env
if (['pack', 'publish'].includes(command) || !project || realpathSync(project) !== realpathSync('.')) await compile()

async function compile() {
  rmSync('dist', { recursive: true, force: true })
  const files = readdirSync('framework', { recursive: true, encoding: 'utf8' }).map((file) =>
    file.replaceAll('\\', '/'),
  )
  await Promise.all(files.filter((file) => ENTRY.test(file)).map(bundle))
  // A module's views and scripts.
  for (const file of files.filter((file) => /^modules\/.*\.(?!ts$)\w+$/.test(file)))
    cpSync(`framework/${file}`, `dist/${file}`)

  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.package.json'], {
    stdio: 'inherit',
  })
  // Declarations keep the source's ".ts" in their imports, which older compilers refuse.
  for (const file of readdirSync('dist', { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.d.ts'),
  )) {
    writeFileSync(`dist/${file}`, readFileSync(`dist/${file}`, 'utf8').replace(/(["']\.[^"']*)\.ts(?=["'])/g, '$1.js'))
  }

  // npm leaves these out of a package, and `zest new` needs them.
  for (const file of ['.gitignore', 'package-lock.json']) cpSync(file, `dist/${file}.txt`)
}

/** @param {string} entry */
async function bundle(entry) {
  await (await import('esbuild')).build({
    entryPoints: [`framework/${entry}`],
    outbase: 'framework',
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    plugins: [{ name: 'keep entries apart', setup: (build) => keepEntriesApart(build, entry) }],
    platform: 'node',
    format: 'esm',
    target: 'node20',
    keepNames: true,
  })
}

/**
 * A module imports the core, and does not get a copy of it, or there would be two of each class.
 * @param {import('esbuild').PluginBuild} build
 * @param {string} entry
 */
function keepEntriesApart({ onResolve }, entry) {
  onResolve({ filter: /^\..*\/index\.ts$/ }, ({ path, resolveDir, kind }) => {
    const file = relative('framework', resolve(resolveDir, path)).replaceAll('\\', '/')
    if (kind === 'entry-point' || !ENTRY.test(file)) return undefined
    // The file that asks may be in another folder than the bundle that it ends up in.
    return { path: `./${posix.relative(posix.dirname(entry), file).replace(/ts$/, 'js')}`, external: true }
  })
}
