// What `npm run dev` runs to bring the generated types up to date. A process of its own imports the migrations anew.

import { exit } from '../system.js'
import { refreshTableTypes } from './table-types.ts'
import { refreshViewTypes } from './view-types.ts'

await refreshViewTypes()
await refreshTableTypes()
await exit(0)
