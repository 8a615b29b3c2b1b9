// What `npm run dev` runs to bring the generated types up to date. A process of its own imports the migrations anew.

import { exit } from '../system.js'
import { withEmptySite } from './site.ts'
import { refreshTableTypes } from './table-types.ts'
import { readViews, writeViewTypes } from './view-types.ts'

await withEmptySite((app) => writeViewTypes(readViews(app)))
await refreshTableTypes()
await exit(0)
