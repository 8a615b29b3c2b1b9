import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { newPerson, signIn, signOut, signUp } from '../accounts/steps.ts'
import { publish, refetched } from './steps.ts'

test('a reader follows, favourites and comments', async ({ page }) => {
  const author = await signUp(page, newPerson('紫式部'))
  const { Title } = await publish(page)
  await signOut(page)

  await signUp(page)
  await page.getByRole('link', { name: 'Your feed' }).click()
  await expect(page.getByText('Your feed is empty.')).toBeVisible()
  await expectAccessible(page)

  await page.getByRole('link', { name: 'Latest' }).click()
  await page.getByRole('link', { name: author.Username }).click()
  await submit(page, `Follow ${author.Username}`)
  await expect(page.getByRole('button', { name: 'Unfollow' })).toBeVisible()
  await expectAccessible(page)

  await page.goto('/feed')
  await expect(page.getByRole('article')).toHaveCount(1)
  await page.getByRole('link', { name: Title }).click()
  await expect(page.getByRole('link', { name: 'Edit' })).toHaveCount(0)
  await submit(page, 'Favourite · 0')
  await expect(page.getByRole('button', { name: 'Favourite · 1', pressed: true })).toBeVisible()

  await submit(page, 'Post comment', { 'Your comment': 'Well said.' })
  await page.getByText('Delete', { exact: true }).click()
  await expectAccessible(page)
  await submit(page, 'Yes, delete this comment')
  await expect(page.getByText('No comments yet.')).toBeVisible()

  await page.getByRole('link', { name: 'Profile' }).click()
  await page.getByRole('link', { name: 'Favourites' }).click()
  await expect(page.getByRole('link', { name: Title })).toBeVisible()
})

test('search, tags and paging lead to articles', async ({ page }) => {
  await signUp(page)
  for (let i = 1; i <= 11; i++) {
    const form = { title: `Kumquat ${i}`, description: 'Small.', body: 'And sour.', tags: 'kumquats' }
    await expect(await page.request.post('/articles', { form })).toBeOK()
  }
  await page.goto('/')
  await submit(page, 'Search', { 'Search articles': 'SOUR kumquat' })
  await expect(page).toHaveTitle(/^Search for SOUR/)
  await expect(page.getByRole('article')).toHaveCount(10)
  await page.getByRole('link', { name: 'Older articles' }).click()
  await expect(page.getByRole('article').getByRole('heading')).toHaveText(['Kumquat 1'])
  await expectAccessible(page)

  await page.getByRole('complementary').getByRole('link', { name: 'kumquats' }).click()
  await page.getByRole('heading', { name: 'kumquats', level: 1 }).waitFor()
  await page.getByRole('link', { name: 'Older articles' }).click()
  await expect(page.getByRole('article')).toHaveCount(1)
  await expectAccessible(page)
  await page.getByRole('link', { name: 'Newer articles' }).click()
  await expect(page.getByRole('article')).toHaveCount(10)
})

test('a refused article keeps its text, and a double click publishes it once', async ({ page }) => {
  await signUp(page)
  await page.goto('/articles/new')
  await submit(page, 'Publish', { Title: '   ', Description: 'Twice.', Body: '\nA long night’s work.' })
  await expect(page.getByLabel('Title')).toHaveAccessibleDescription('Title is required.')
  await expect(page.getByLabel('Body')).toHaveValue('\nA long night’s work.')
  await expectAccessible(page)

  // The first request reaches the site before the second click makes the browser give it up.
  await page.getByLabel('Title').fill('Clicked twice')
  await page.evaluate(async () => {
    const form = document.querySelector('main form')
    await fetch(form.action, { method: 'POST', body: new URLSearchParams(new FormData(form)), redirect: 'manual' })
  })
  await submit(page, 'Publish')
  await expect(page).toHaveURL('/articles/clicked-twice')
  await page.goto('/')
  await expect(page.getByRole('link', { name: 'Clicked twice' })).toHaveCount(1)
})

test('markup stays text in the page and in the RSS feed', async ({ page }) => {
  const markup = `<img src=x onerror="alert(1)"> & ]]> '`
  const table = '| a | b |\n|:-:|--:|\n| 1 | 2 |'
  const Body = `# Heading\n\n${markup}\n\n[dead](javascript:alert(1))\n\n${table}\n\n    ${'wide '.repeat(40)}`
  await signUp(page)
  await publish(page, { Title: `${markup}\x01\uffff`, Description: `${markup}\x1b`, Body, Tags: '<b>' })
  await expect(page.getByRole('heading', { level: 1 })).toHaveText(markup)
  await expect(page.locator('main :is(img, b), .prose a')).toHaveCount(0)
  await expect(page.getByRole('cell', { name: '2' })).toHaveCSS('text-align', 'right')
  await expectAccessible(page)

  const xml = await (await page.request.get('/articles.rss')).text()
  const item = await page.evaluate((xml) => {
    const feed = new DOMParser().parseFromString(xml, 'application/xml')
    const text = (selector) => feed.querySelector(selector)?.textContent
    const description = new DOMParser().parseFromString(text('item description'), 'text/html').body.textContent
    return {
      error: text('parsererror'),
      title: text('item title'),
      description,
      tag: text('category'),
      link: text('item link'),
    }
  }, xml)
  expect(item).toEqual({ error: undefined, title: markup, description: markup, tag: '<b>', link: page.url() })
})

test('an article and a comment that outlive their session are there after signing in', async ({ page, context }) => {
  const person = await signUp(page)
  await page.goto('/articles/new')
  await context.clearCookies({ name: 'session' })
  await submit(page, 'Publish', {
    Title: `Kept by ${person.Username}`,
    Description: 'Short.',
    Body: 'An hour of\nwork',
  })
  await signIn(page, person)
  await expect(page.getByLabel('Body')).toHaveValue('An hour of\nwork')
  await submit(page, 'Publish')

  await expect(page.getByLabel('Your comment')).toBeEmpty()
  await refetched(page)
  await page.getByLabel('Your comment').fill('A second thought')
  await context.clearCookies({ name: 'session' })
  await submit(page, 'Post comment')
  await signIn(page, person)
  await expect(page.getByLabel('Your comment')).toHaveValue('A second thought')
})
