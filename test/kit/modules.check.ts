// A site compiles with any one module, or with none.

import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { Folder, REPO, TSC } from './support.ts'

const folder = new Folder('modules')
const programs = [
  ['the framework', { include: [join(REPO, 'framework')] }],
  ...readdirSync(join(REPO, 'framework/modules')).map((name) => [
    name,
    { include: [], files: [join(REPO, 'framework/modules', name, 'index.ts')] },
  ]),
]

for (const [name, sources] of programs) {
  test(`${name} compiles with no module that it does not import`, async () => {
    const compilerOptions = { typeRoots: [join(REPO, 'node_modules/@types')], rootDir: REPO }
    const exclude = ['**/*.test.ts', 'test', 'modules', '**/*.fixture.ts'].map((path) => join(REPO, 'framework', path))
    const project = { extends: join(REPO, 'tsconfig.json'), compilerOptions, exclude, ...sources }
    folder.write('tsconfig.json', JSON.stringify(project))
    await new Folder(REPO).run(`${TSC} --project '${folder.path}'`)
  })
}
