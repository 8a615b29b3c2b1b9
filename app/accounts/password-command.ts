import { createInterface } from 'node:readline'
import type { App } from '#framework'
import { fold } from '../shell/text.ts'
import { newPassword } from './forms.ts'

export function passwordCommand(app: App): void {
  app.command('user:password', 'Sets the password of the account with this email', async ([email, ...rest]) => {
    // Arguments show in the shell's history and in the list of processes.
    if (!email || rest.length > 0) return fail('Give just the email. The password is asked for, or read from a pipe.')
    const user = await app.service('users').withEmail(fold(email))
    if (!user) return fail(`No account has the email ${email}.`)

    const { data, error } = newPassword.safeParse(await promptHidden('New password: '))
    if (error) return fail(error.issues.map((issue) => issue.message).join(' '))
    await app.service('users').setPassword(user, data)
    console.log(`${user.username} has the new password, and is signed out everywhere.`)
  })
}

/** With nowhere to write, readline echoes nothing. */
async function promptHidden(question: string): Promise<string | undefined> {
  const terminal = process.stdin.isTTY === true
  const input = createInterface({ input: process.stdin, terminal })
  if (terminal) process.stderr.write(question)
  const { value } = await input[Symbol.asyncIterator]().next()
  input.close()
  if (terminal) process.stderr.write('\n')
  // PowerShell and Notepad start their text with a byte-order mark.
  return value?.replace(/^\ufeff/, '')
}

export function fail(message: string): number {
  console.error(message)
  return 1
}
