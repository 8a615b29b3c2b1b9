// `node --import ./framework/cli/loader/register.js` does what `node --import tsx` does, and starts sooner.

import { isMainThread } from 'node:worker_threads'
import { prepare, useCompiledKit } from './index.js'

if (isMainThread) await prepare()
await import(import.meta.resolve('tsx'))
if (isMainThread) await useCompiledKit('./hooks.js')
