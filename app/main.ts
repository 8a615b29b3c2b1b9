import { createSite } from './site.ts'

await createSite().run()
