// Given to Playwright with `node --import`.

import { prepare, useCompiledKit } from './index.js'

await prepare()
await useCompiledKit('./playwright-hooks.js')
