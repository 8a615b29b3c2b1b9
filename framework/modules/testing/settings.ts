import { randomUUID } from 'node:crypto'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** The variables that the kit reads. No test may see the developer's. */
export const SETTINGS =
  /^(NODE_ENV|APP_(URL|SECRET)|DATA_DIR|(DATABASE|REDIS)_URL|TRUST_PROXY|LOG_LEVEL|PORT|HOST|WORKERS|STOP_TIMEOUT|TIME_ZONE|FILES_(OLD_)?URL|JOBS_(URL|WORK)|SMTP_URL|MAIL_FROM)$/

/** Hides the developer's settings and `.env` from this process, and from those that it starts. */
export function forgetSettings(): void {
  for (const name of Object.keys(process.env)) if (SETTINGS.test(name)) delete process.env[name]
  process.env.ENV_FILE = join(tmpdir(), `no-such-file-${randomUUID()}`)
}
