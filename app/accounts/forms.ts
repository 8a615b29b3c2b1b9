import * as z from 'zod'
import { line, lines } from '#framework/forms'
import { t } from '#framework/i18n'
import { fold } from '../shell/text.ts'

const email = line('Email', { max: 254 })
  .overwrite((text) => fold(text))
  .regex(/^(?=.{3,254}$)[^\s@<>,;]+@[^\s@<>,;.]+(\.[^\s@<>,;.]+)+$/, {
    error: () => t('Email must look like name@example.org.'),
  })

const username = line('Username', { max: 40 })
  .regex(/^[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N} _.'’・·-]|\u200c|\u200d)*$/u, {
    error: () => t("Username must start with a letter or a digit, and may also have spaces and _ . ' -"),
  })
  .refine((name) => /^[\p{L}\p{N}_]/u.test(fold(name)), {
    error: () => t('Username must start with a character that can be seen.'),
  })

const required = { error: () => t('Password is required.') }

/** A password is taken as typed, spaces and all. */
const password = z.string(required).max(1000, { error: () => t('Password is too long: the most is 1000 characters.') })

const currentPassword = password.min(1, required)

export const newPassword = password.min(8, { error: () => t('Password must have at least 8 characters.') })

export const signInForm = z.object({ email, password: currentPassword })

export const signUpForm = z.object({ username, email, password: newPassword })

export const profileForm = z.object({ username, email, bio: lines('Bio', { max: 1000, blank: true }).optional() })

export const passwordForm = z.object({ current: currentPassword, password: newPassword })

export const passwordCheckForm = z.object({ password: currentPassword })

export const emailForm = z.object({ email })

export const resetForm = z.object({ password: newPassword })
