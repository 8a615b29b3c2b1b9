import { expect, expectAccessible, submit, test } from '#framework/testing/browser'
import { signUp } from '../accounts/steps.ts'
import { publish } from './steps.ts'

const alerts = ['NOTE', 'TIP', 'IMPORTANT', 'WARNING', 'CAUTION'].map((kind) => `> [!${kind}]\n> Limes are *sour*.`)
const Body = `Skip to [the comments](#comments) or [the crème](#crème-brûlée). A claim[^1], made ~~once~~ twice[^1].

# Shopping

- [x] Limes, from www.example.org
- [ ] Sugar, and enough other things that this line has to wrap on a phone
  - [ ] Brown

#### Crème brûlée

| | Sugar | Cream | Eggs | Minutes in the oven | Serves |
|---|--:|--:|:-:|--:|--:|
| Small | 50 | 250 | 3 | 30 | 2 |

${alerts.join('\n\n')}

## Comments

[^1]: Ibid.`

test('Markdown as on GitHub is accessible, and its links lead within the article', async ({ page }) => {
  await signUp(page)
  await publish(page, { Body })
  const article = page.locator('.prose')
  await expect(article.getByRole('checkbox', { name: 'Done', checked: true })).toHaveCount(1)
  await expect(article.locator('.alert')).toHaveCount(5)
  await expectAccessible(page)

  const targets = {
    'the comments': 'Comments',
    'the crème': 'Crème brûlée',
    '[1]': /^Ibid/,
    'Back to reference 1': '[1]',
  }
  for (const [name, text] of Object.entries(targets)) {
    await article.getByRole('link', { name }).first().click()
    await expect(article.locator(':target')).toHaveText(text)
  }
})

test('comments are paged, and a new one is in view', async ({ page }) => {
  await signUp(page)
  await publish(page)
  for (let i = 1; i <= 26; i++)
    await expect(await page.request.post(`${page.url()}/comments`, { form: { body: `No. ${i}` } })).toBeOK()
  // Until the page has caught up, each comment moves the button away from a click.
  await expect(page.getByRole('link', { name: 'Later comments' })).toBeVisible()
  await submit(page, 'Post comment', { 'Your comment': 'The last word.' })
  await expect(page.getByText('The last word.')).toBeInViewport()
  await page.getByRole('link', { name: 'Earlier comments' }).click()
  await expect(page.getByText('No. 1', { exact: true })).toBeVisible()
  await expectAccessible(page)
  await page.getByRole('link', { name: 'Later comments' }).click()
  await expect(page.locator('#comments article')).toHaveCount(2)
})
