// What `npm run dev` starts and restarts: the site, with a failure to boot put as plainly as `npm start` puts it.

import { pathToFileURL } from 'node:url'
import { ENTRY } from '../start.js'
import { fail } from '../system.js'

await import(pathToFileURL(ENTRY).href).catch(fail)
