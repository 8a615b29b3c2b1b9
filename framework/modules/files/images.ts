import { HttpError, loadPackage } from '../../index.ts'
import type { ImageOptions } from './api.ts'
import { typeOf } from './content.ts'

/** What is used of sharp, which a site may lack. */
interface Sharp {
  (bytes: Uint8Array, options: object): Picture
  cache(isOn: boolean): unknown
}
interface Picture {
  metadata(): Promise<{ width: number; height: number; pages?: number; orientation?: number; isProgressive: boolean }>
  resize(options: object): Picture
  timeout(options: { seconds: number }): Picture
  toFormat(format: string): Picture
  toBuffer(): Promise<Uint8Array<ArrayBuffer>>
}

/** Most formats are decoded whole. An ordinary JPEG shrinks as it is read, so a phone's largest costs little. */
const MOST_PIXELS = { whole: 25e6, shrinking: 210e6 }
const MOST_FRAMES = 500
const LONGEST_SIDE = 4096

/** What each type becomes. No other reaches sharp, which would also draw an SVG. */
const FORMATS: Record<string, 'jpeg' | 'png' | 'webp'> = {
  'image/jpeg': 'jpeg',
  'image/png': 'png',
  'image/apng': 'png',
  'image/webp': 'webp',
  'image/gif': 'webp',
  'image/avif': 'webp',
  'image/heic': 'jpeg',
  'image/heif': 'jpeg',
}

/** They have no parameters, so each can be a key for translation. */
const REFUSALS = {
  type: 'The picture must be a JPEG, PNG, GIF, WebP or AVIF file.',
  pixels: 'The picture has too many pixels. Send a smaller one.',
  heic: 'This HEIC picture cannot be read. Send it as a JPEG.',
  damaged: 'The picture is damaged, and cannot be read.',
}

/** Memory is the process's, so all of its apps take turns. */
let queue: Promise<unknown> = Promise.resolve()

/**
 * For a Zod schema: does what `put`'s `image` does, and makes a refusal the field's error.
 *
 *     z.object({ poster: z.file().transform(toImage({ width: 1200 })) })
 */
export function toImage(options: ImageOptions = {}) {
  checkOptions(options)
  return (file: File, field: { addIssue(message: string): void }): Promise<File> =>
    scale(file, options).catch((error) => {
      if (!(error instanceof HttpError)) throw error
      field.addIssue(error.message)
      return file
    })
}

/** A new picture: upright, scaled and with no metadata. Throws a 422 whose message is for the visitor. */
export async function scale(file: File, options: ImageOptions): Promise<File> {
  checkOptions(options)
  const type = await typeOf(file)
  const format = FORMATS[type]
  if (!format) throw new HttpError(422, REFUSALS.type)
  const { default: sharp } = await loadPackage<{ default: Sharp }>('sharp', 'Scaling a picture')
  // Its cache keeps decoders open, and does not count their memory.
  sharp.cache(false)

  // A picture that waits for its turn is not in memory yet.
  const turn = queue.then(async () => {
    const bytes = new Uint8Array(await file.arrayBuffer())
    return redraw(sharp, bytes, format, options).catch((cause) => {
      if (cause instanceof HttpError) throw cause
      throw new HttpError(422, type.startsWith('image/hei') ? REFUSALS.heic : REFUSALS.damaged, { cause })
    })
  })
  queue = turn.then(
    () => {},
    () => {},
  )
  const name = `${file.name.replace(/\.[a-z\d]{3,4}$/i, '')}.${format === 'jpeg' ? 'jpg' : format}`
  return new File([await turn], name, { type: `image/${format}` })
}

async function redraw(sharp: Sharp, bytes: Uint8Array, format: string, options: ImageOptions) {
  const header = await sharp(bytes, { limitInputPixels: false }).metadata()
  const { pages = 1, orientation = 1 } = header
  const pixels = header.width * header.height
  const shrinks = bytes[0] === 0xff && !header.isProgressive
  if (pixels > MOST_PIXELS[shrinks ? 'shrinking' : 'whole']) throw new HttpError(422, REFUSALS.pixels)

  // An animation that is too long, or that would have to be turned, keeps its first frame.
  const animated = format === 'webp' && orientation === 1 && pages <= MOST_FRAMES && pixels * pages <= MOST_PIXELS.whole
  const { width = LONGEST_SIDE, height = LONGEST_SIDE, fit = 'inside' } = options
  // Some phones write JPEGs that draw a warning.
  return sharp(bytes, { animated, autoOrient: true, failOn: 'error' })
    .resize({ width, height, fit, withoutEnlargement: true })
    .timeout({ seconds: 30 })
    .toFormat(format)
    .toBuffer()
}

/** Left to sharp, the site's mistake would pass for the visitor's. */
function checkOptions({ width, height, fit = 'inside' }: ImageOptions): void {
  for (const side of [width, height]) {
    if (side === undefined || (Number.isInteger(side) && side > 0 && side <= 16_383)) continue
    throw new RangeError(`An image’s width and height must be whole numbers from 1 to 16383, not ${side}.`)
  }
  if (fit !== 'inside' && fit !== 'cover') throw new Error(`An image’s fit is "inside" or "cover", not "${fit}".`)
  if (fit === 'cover' && !(width && height)) throw new Error('The fit "cover" needs both a width and a height.')
}
