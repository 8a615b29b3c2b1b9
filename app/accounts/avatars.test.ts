import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { test } from 'node:test'
import sharp from 'sharp'
import { secondInstance } from '#framework/testing'
import { quickSite, signUp } from './accounts.fixture.ts'

const DOT = await sharp({ create: { width: 1, height: 1, channels: 3, background: 'red' } })
  .png()
  .toBuffer()

function upload(app, visitor, bytes, name = 'me.png') {
  const avatar = new File([bytes], name, { type: 'image/png' })
  return visitor.post(app.routeUrl('/settings/avatar'), { _method: 'PUT', avatar })
}

const imageOf = async (app) => (await app.service('users').named('ada')).image

/** Noise, which does not compress. As stored, its left half is dark, and its EXIF says that the left is the top. */
function phonePhoto() {
  const [width, height] = [3200, 2400]
  const pixels = randomBytes(width * height * 3)
  for (let y = 0; y < height; y++) for (let x = 0; x < width * 1.5; x++) pixels[y * width * 3 + x] >>= 1
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .withExif({ IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '51/1 30/1 3230/100' } })
    .withMetadata({ orientation: 6 })
    .jpeg({ quality: 97, chromaSubsampling: '4:4:4' })
    .toBuffer()
}

test("a phone's photo is made upright and small, and loses its position and its name", async (t) => {
  const app = await quickSite(t, { url: 'http://localhost/blog' })
  const ada = await signUp(app, 'ada')
  const photo = await phonePhoto()
  const { orientation, exif } = await sharp(photo).metadata()
  assert.ok(photo.length > 8e6, `It has only ${photo.length} bytes.`)
  assert.deepEqual([orientation, exif.length > 0], [6, true])

  const page = await ada.follow(await upload(app, ada, photo, 'at home.jpg'))
  const { bytes, headers } = await ada.get(/<img class="avatar large" src="([^"]+)"/.exec(page.text)[1])
  const served = await sharp(bytes).metadata()
  assert.deepEqual([served.width, served.height, served.orientation, served.exif], [256, 256, undefined, undefined])
  assert.ok(bytes.length < 50_000)
  assert.doesNotMatch([...headers].join(), /home/)
  const grey = await sharp(bytes).greyscale().raw().toBuffer()
  const isDark = (x, y) => grey[y * 256 + x] < 100
  assert.deepEqual([isDark(20, 20), isDark(235, 20), isDark(20, 235), isDark(235, 235)], [true, true, false, false])
})

test('an avatar is judged by its content, served by every instance, and replaced', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  for (const bytes of ['<svg xmlns="http://www.w3.org/2000/svg"/>', '', DOT.subarray(0, 60)]) {
    assert.match((await upload(app, ada, bytes)).text, /id="avatar-error"/)
  }

  await upload(app, ada, DOT, 'page.html')
  const first = await imageOf(app)
  assert.equal((await secondInstance(app).request(first)).headers.get('content-type'), 'image/png')

  const twice = await Promise.all([upload(app, ada, DOT), upload(app, ada, DOT)])
  assert.deepEqual([twice[0].status, twice[1].status], [303, 303])
  assert.equal((await app.request(first)).status, 404)
  const last = await imageOf(app)
  assert.equal((await app.request(last)).status, 200)
  assert.equal(await app('db').src().count({ table: 'zest_files' }), 1)

  await app.service('users').remove((await app.service('users').named('ada')).id)
  assert.equal((await app.request(last)).status, 404)
})

test('an avatar from release 0.1 shows at its address until it is replaced', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const { id } = await app.service('users').named('ada')
  await app('db').src().insert('avatars', { name: 'old.png', user_id: id, bytes: DOT })
  await app('db').src().update('users', { image: '/avatars/old.png' }, { id })
  assert.match((await ada.get('/settings')).text, /src="\/avatars\/old.png"/)
  assert.deepEqual(Buffer.from((await ada.get('/avatars/old.png')).bytes), DOT)

  await upload(app, ada, DOT)
  assert.equal((await ada.get('/avatars/old.png')).status, 404)
})
