// npm's `prepare` step: compiles framework/ into dist/, for those who install the kit as a package.

import { execFileSync } from 'node:child_process'
import { copyFileSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'

// npm also runs this on `npm install` and `npx zest` in a clone, which has no use for dist/. When it installs the kit
// from git, it is at work on another project.
const { npm_command: command = '', npm_config_local_prefix: project } = process.env
if (['pack', 'publish'].includes(command) || !project || realpathSync(project) !== realpathSync('.')) await compile()

async function compile() {
  rmSync('dist', { recursive: true, force: true })
  await (await import('esbuild')).build({
    entryPoints: ['framework/index.ts'],
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    keepNames: true,
  })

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
  for (const file of ['.gitignore', 'package-lock.json']) copyFileSync(file, `dist/${file}.txt`)
}
