import * as z from 'zod'
import { type App, type Context, HttpError, type Result } from '#framework'
import { line } from '#framework/forms'
import { limitHashing } from '../accounts/auth.ts'
import { newPassword, profileForm, signInForm, signUpForm } from '../accounts/forms.ts'
import { readBody, refuse } from './input.ts'
import { imageUrl, profileJson, userJson } from './shapes.ts'

/** Clients send their whole settings form: `null` for what is empty, and a blank for a password that stays. */
const userChanges = z
  .object({
    ...profileForm.shape,
    bio: z.preprocess((bio) => bio ?? '', profileForm.shape.bio),
    image: z.preprocess((image) => image ?? '', line('Image', { max: 2000, blank: true })),
    password: z.preprocess((password) => password || undefined, newPassword.optional()),
  })
  .partial()
  .refine((changes) => Object.keys(changes).length > 0, 'Give at least one field to change.')

export function userRoutes(app: App): void {
  app.post('/users', async (c) => {
    const details = readBody(c, 'user', signUpForm)
    await limitHashing(c)
    const { user, errors } = await app.service('users').create(details)
    if (errors) return refuse(c, Object.values(errors))
    await app.service('accountMail').askToConfirm(user)
    return c.status(201).json({ user: await userJson(app, user) })
  })

  app.post('/users/login', async (c) => {
    const user = await app('auth').attempt(c, readBody(c, 'user', signInForm))
    if (!user) throw new HttpError(401, 'The email or the password is wrong.')
    return { user: await userJson(app, user) }
  })

  app.get('/user', async (c) => ({ user: await userJson(app, c.user()) }))

  app.put('/user', async (c) => {
    const current = imageUrl(app, c.user())
    const { image = current, password, ...details } = readBody(c, 'user', userChanges)
    if (image !== current && image !== '' && !(/^https:\/\//i.test(image) && URL.canParse(image))) {
      return refuse(c, ['Image must be an https address.'])
    }
    if (password) await limitHashing(c)
    const users = app.service('users')
    const credentials = password ? await users.credentials(password) : undefined

    const db = app('db').src()
    const { user, errors } = await db.transaction(async () => {
      const saved = await users.update(c.user(), { ...details, credentials })
      if (saved.errors) return saved
      if (saved.user.email !== c.user().email) await app.service('accountMail').askToConfirm(saved.user)
      return image === current ? saved : { ...saved, user: await app.service('avatars').link(saved.user, image) }
    })
    if (errors) return refuse(c, Object.values(errors))
    return { user: await userJson(app, user) }
  })

  app.get('/profiles/:username', async (c) => ({
    profile: profileJson(app, await app.service('profiles').get(c.params.username, c.state.user)),
  }))

  async function follow(c: Context<{ username: string }>): Promise<Result> {
    const profile = await app.service('profiles').setFollowing(c.params.username, c.user(), c.method === 'POST')
    return { profile: profileJson(app, profile) }
  }
  app.post('/profiles/:username/follow', follow)
  app.delete('/profiles/:username/follow', follow)
}
