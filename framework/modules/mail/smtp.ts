import { PermanentError } from '../jobs/index.ts'
import { oneLine } from './addresses.ts'
import type { Message } from './api.ts'
import type { SmtpServer } from './smtp-url.ts'

/** The part of Nodemailer's errors that is read. */
interface Failure extends Error {
  code?: string | undefined
  response?: string | undefined
  responseCode?: number | undefined
  recipient?: string | undefined
  rejected?: string[] | undefined
}

/** The recipients whom the server did not take, when it took others. */
interface Leftovers {
  deferred: string[]
  refused: string[]
}

const TIMEOUTS = { connectionTimeout: 30_000, greetingTimeout: 60_000, socketTimeout: 300_000 }
/** These ask the site to sign in, or to do it differently. Once SMTP_URL is mended, the same mail will pass. */
const SIGN_IN_CODES = [530, 534, 535, 538]

/** Hands a message to the server, for all its recipients or `only` for some. Throws if it went to nobody. */
export async function transmit(
  server: SmtpServer,
  message: Message,
  only: string[] | undefined,
  signal: AbortSignal,
): Promise<Leftovers> {
  const { createTransport } = await import('nodemailer')
  const transport = createTransport({ ...server, ...TIMEOUTS, disableFileAccess: true, disableUrlAccess: true })
  const envelope = only && { from: message.from.address, to: only }
  const { rejectedErrors = [] } = await transport.sendMail({ ...message, envelope, signal }).catch((error: Failure) => {
    // With no cause, since that would bring the server's own words into the log.
    const reason = `The mail was not sent through ${server.host}:${server.port}. ${reasonOf(error, server)}`
    throw isPermanent(error) ? new PermanentError(reason) : new Error(reason)
  })
  const recipients = (isWanted: (error: Failure) => boolean) =>
    rejectedErrors.filter(isWanted).flatMap(({ recipient }) => recipient ?? [])
  return { deferred: recipients((error) => !isPermanent(error)), refused: recipients(isPermanent) }
}

/** Only a verdict on this mail is final. One on the connection or the password is not. */
function isPermanent({ code, responseCode }: Failure): boolean {
  if (code !== 'EENVELOPE' && code !== 'EMESSAGE') return false
  return responseCode === undefined || (responseCode >= 500 && !SIGN_IN_CODES.includes(responseCode))
}

/** A server may quote what it was told: the password, or a link that its spam filter disliked. */
function reasonOf({ code, message, response, rejected }: Failure, { auth }: SmtpServer): string {
  let reason = message
  if (auth?.pass) {
    const encoded = [`\0${auth.user}\0${auth.pass}`, auth.pass].map((text) => Buffer.from(text).toString('base64'))
    for (const secret of [...encoded, auth.pass]) reason = reason.replaceAll(secret, '…')
  }
  if (code === 'EMESSAGE' && response) {
    const isPlain = (word: string) => /^([a-z]{1,15}[.,:;]?|[245]\d\d|[245]\.\d+\.\d+)$/i.test(word)
    reason = reason.replace(/\S+/g, (word) => (isPlain(word) ? word : '…'))
  }
  if (code === 'EAUTH') reason += ' (Check the user and the password in SMTP_URL.)'
  if (rejected?.length) reason += ` (${rejected.join(', ')})`
  return oneLine(reason)
}
