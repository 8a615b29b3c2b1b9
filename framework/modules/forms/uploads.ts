import { format } from '../i18n/index.ts'
import { type Field, field, Refusal, type Rules } from './field.ts'

interface UploadRules<Optional extends boolean> extends Rules<Optional> {
  /** In bytes. The setting `limits.upload` holds in any case. */
  max?: number
}

export function file<Optional extends boolean = false>(
  label: string,
  rules: UploadRules<Optional> = {},
): Field<File, Optional> {
  return field<File, Optional>(label, rules, { read: (sent) => upload(sent, rules), show: () => '' })
}

/** It goes by the type that the browser gives, and leaves the content to the code that stores it. */
export function image<Optional extends boolean = false>(
  label: string,
  rules: UploadRules<Optional> = {},
): Field<File, Optional> {
  return field<File, Optional>(label, rules, {
    read(sent) {
      const file = upload(sent, rules)
      // A browser that does not know a format, such as HEIC, calls it plain bytes.
      const mayBeImage = file instanceof Refusal || /^(image\/|application\/octet-stream|$)/i.test(file.type)
      return mayBeImage ? file : new Refusal('{{label}} must be a picture, such as a JPEG or a PNG.')
    },
    show: () => '',
  })
}

function upload(sent: unknown, { max = Infinity }: UploadRules<boolean>): File | Refusal {
  if (!(sent instanceof File)) return new Refusal('{{label}} must be one file.')
  if (sent.size === 0) return new Refusal('{{label}} is an empty file.')
  return sent.size > max ? new Refusal('{{label}} is too large: the most is {{size}}.', { size: sizeOf(max) }) : sent
}

/** Rounded down, so that a file of the size that is named does fit. */
function sizeOf(bytes: number): string {
  const [unit, name] = bytes >= 1e6 ? [1e6, 'MB'] : bytes >= 1e3 ? [1e3, 'kB'] : [1, 'B']
  return `${format.number(Math.floor((bytes * 10) / unit) / 10)} ${name}`
}
