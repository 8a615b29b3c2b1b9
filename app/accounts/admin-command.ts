import type { App } from '#framework'
import { fold } from '../shell/text.ts'
import { fail } from './password-command.ts'

export function adminCommand(app: App): void {
  app.command('user:admin', 'Makes the account with this email an admin; --revoke takes that back', async (args) => {
    const isAdmin = !args.includes('--revoke')
    const [email, ...rest] = args.filter((arg) => arg !== '--revoke')
    if (!email || rest.length > 0) return fail('Give one email, and --revoke if you want to take the role back.')
    const user = await app.service('users').withEmail(fold(email))
    if (!user) return fail(`No account has the email ${email}.`)

    await app.service('users').setAdmin(user.id, isAdmin)
    console.log(`${user.username} is ${isAdmin ? 'an' : 'no longer an'} admin.`)
    if (isAdmin && !user.confirmed_at) console.log('The address is not confirmed, so check that this is who you mean.')
  })
}
