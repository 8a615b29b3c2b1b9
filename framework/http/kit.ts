import type { Emitter } from '../core/events.ts'
import type { Log } from '../core/log.ts'
import type { Paths } from '../core/paths.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Sessions } from '../session/sessions.ts'
import type { Stores } from '../stores/stores.ts'
import type { Views } from '../views/views.ts'
import type { Sanitizer } from './fields.ts'

/** The parts of an app that its requests use. */
export interface Kit {
  /** The app object, which controllers are built with. */
  readonly app: unknown
  readonly settings: ResolvedSettings
  readonly log: Log
  readonly events: Emitter
  readonly paths: Paths
  readonly views: Views
  readonly stores: Stores
  readonly sessions: Sessions
  /** Aborts when the app begins to stop. */
  readonly stopping: AbortController
  readonly sanitizers: Sanitizer[]
}
