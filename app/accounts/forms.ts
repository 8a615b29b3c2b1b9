import * as z from 'zod'
import { fold, line, lines } from '../shell/text.ts'

const email = line('Email', { max: 254 })
  .overwrite((text) => fold(text))
  .regex(/^(?=.{3,254}$)[^\s@<>,;]+@[^\s@<>,;.]+(\.[^\s@<>,;.]+)+$/, 'Email must look like name@example.org.')

const username = line('Username', { max: 40 })
  .regex(
    /^[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N} _.'’・·-]|\u200c|\u200d)*$/u,
    "Username must start with a letter or a digit, and may also have spaces and _ . ' -",
  )
  .refine((name) => /^[\p{L}\p{N}_]/u.test(fold(name)), 'Username must start with a character that can be seen.')

/** A password is taken as typed, spaces and all. */
const password = z.string('Password is required.').max(1000, 'Password is too long: the most is 1000 characters.')

export const newPassword = password.min(8, 'Password must have at least 8 characters.')

export const signInForm = z.object({ email, password: password.min(1, 'Password is required.') })

export const signUpForm = z.object({ username, email, password: newPassword })

export const profileForm = z.object({ username, email, bio: lines('Bio', { max: 1000, blank: true }).optional() })

export const passwordForm = z.object({ current: signInForm.shape.password, password: newPassword })
