import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { test } from 'node:test'
import { crc32 } from 'node:zlib'
import * as z from 'zod'
import { loadPackage } from '#framework'
import { bytesOf, fileSite } from '../../test/support/files-suite.fixture.ts'
import { toImage } from './index.ts'

const { default: sharp } = await loadPackage('sharp', 'Testing pictures')
const plain = (width, height, background = 'red') => sharp({ create: { width, height, channels: 3, background } })

async function putImage(t, content, image) {
  const { app } = await fileSite(t)
  const file = await app('files').put(content, { image })
  const bytes = await bytesOf(app, file.key)
  return { file, bytes, ...(await sharp(bytes).metadata()) }
}

test('a phone’s photo comes out upright, small and with no position', async (t) => {
  // Noise, with a white band along the top as it is stored. Orientation 6 puts that on the right.
  const pixels = randomBytes(4000 * 3000 * 3).fill(255, 0, 4000 * 300 * 3)
  const photo = await sharp(pixels, { raw: { width: 4000, height: 3000, channels: 3 } })
    .withMetadata({ orientation: 6 })
    .withExifMerge({ IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '51/1 30/1 3230/100', GPSMapDatum: 'Greenwich' } })
    .jpeg({ quality: 90, optimiseCoding: false })
    .toBuffer()
  assert.ok(photo.length > 8e6 && photo.includes('Greenwich'))

  const { file, bytes, ...made } = await putImage(t, new File([photo], 'IMG_1.JPEG'), { width: 300 })
  assert.deepEqual([file.name, file.type, made.width, made.height], ['IMG_1.jpg', 'image/jpeg', 300, 400])
  assert.deepEqual([made.exif, made.xmp, made.orientation], [undefined, undefined, undefined])
  assert.ok(file.size < 100_000 && !bytes.includes('Greenwich'))
  const grey = await sharp(bytes).greyscale().raw().toBuffer()
  assert.ok(grey[200 * 300 + 295] > 240 && grey[200 * 300 + 5] < 200)
})

test('cover crops, and nothing is enlarged', async (t) => {
  const wide = await plain(400, 200).png().toBuffer()
  const covered = await putImage(t, wide, { width: 100, height: 100, fit: 'cover' })
  assert.deepEqual([covered.width, covered.height, covered.format], [100, 100, 'png'])
  assert.equal((await putImage(t, wide, { width: 1000 })).width, 400)
  assert.equal((await putImage(t, await plain(40, 20).avif().toBuffer(), {})).format, 'webp')
})

test('an animation stays one, unless it is too long', async (t) => {
  function gif(frames) {
    const pixels = Buffer.concat(Array.from({ length: frames }, (_, i) => Buffer.alloc(8 * 8 * 3, (i % 2) * 255)))
    return sharp(pixels, { raw: { width: 8, height: 8 * frames, channels: 3, pageHeight: 8 } })
      .gif()
      .toBuffer()
  }
  const short = await putImage(t, await gif(3), { width: 4, height: 2, fit: 'cover' })
  assert.deepEqual([short.file.name, short.width, short.height, short.pages], ['file.webp', 4, 2, 3])
  const long = await putImage(t, await gif(501), {})
  assert.deepEqual([long.height, long.pages], [8, undefined])
})

test('a picture that cannot be used is a 422 that says why, or the field’s error', async (t) => {
  const { app, stored } = await fileSite(t)
  const form = z.object({ title: z.string('Give it a title.'), photo: z.file().transform(toImage({ width: 10 })) })
  app.post('/', async (c) => {
    const { data, errors } = await c.validate(form)
    return errors ?? app('files').put(data.photo)
  })
  async function send(bytes, title) {
    const body = new FormData()
    body.set('photo', new File([bytes], 'a.png'))
    if (title) body.set('title', title)
    return (await app.request('/', { method: 'POST', body })).json()
  }

  const png = await plain(20, 20).png().toBuffer()
  // Only its header is huge: were it decoded, it would be refused as damaged.
  const bomb = Buffer.from(png)
  for (const at of [16, 20]) bomb.writeUInt32BE(30_000, at)
  bomb.writeUInt32BE(crc32(bomb.subarray(12, 29)), 29)
  const jpeg = await sharp(randomBytes(30_000), { raw: { width: 100, height: 100, channels: 3 } })
    .jpeg()
    .toBuffer()
  for (const [bytes, message] of [
    [bomb, /too many pixels/],
    [Buffer.from('\0\0\0\x18ftypheic\0\0\0\0mif1heic'), /HEIC picture cannot be read. Send it as a JPEG/],
    [jpeg.subarray(0, jpeg.length / 2), /damaged/],
    [Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'), /must be a JPEG, PNG/],
    [Buffer.alloc(0), /must be a JPEG, PNG/],
  ]) {
    await assert.rejects(app('files').put(bytes, { image: {} }), { status: 422, message })
    const errors = await send(bytes)
    assert.match(errors.photo, message)
    assert.equal(errors.title, 'Give it a title.')
  }
  assert.equal(await stored(), 0)
  assert.equal((await sharp(await bytesOf(app, (await send(png, 'Red')).key)).metadata()).width, 10)
})
