import type { App } from '../../api.ts'
import type { Awaitable } from '../../core/flow.ts'
import type { Finding } from './finding.ts'
import type { Program } from './program.ts'
import type { Schema } from './schema.ts'
import type { View } from './view-types.ts'

/** What a check may look at. */
export interface Subject {
  /** Built, but neither configured nor serving. */
  app: App
  views: View[]
  schema: Schema
  program: Program
}

export type Check = (subject: Subject) => Awaitable<Finding[]>
