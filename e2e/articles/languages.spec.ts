import { expect, expectAccessible, submit, test } from '#framework/testing/browser'

test('the switch needs no JavaScript, and keeps the page and the choice', async ({ browser, page, site }) => {
  const context = await browser.newContext({ javaScriptEnabled: false, baseURL: site.url })
  const plain = await context.newPage()
  await plain.goto('/search?q=routes')
  await submit(plain, 'Deutsch')
  await expect(plain.locator('html')).toHaveAttribute('lang', 'de')
  await expect(plain).toHaveURL('/search?q=routes')
  await expect(plain).toHaveTitle(/^Suche nach routes/)

  await plain.getByRole('link', { name: 'Registrieren' }).click()
  await submit(plain, 'Registrieren', { Benutzername: 'Jörg', 'E-Mail': 'joerg@example.org', Passwort: 'kurz' })
  await expect(plain.getByText('Das Passwort muss mindestens 8 Zeichen haben.')).toBeVisible()

  // Axe is a script, so it looks at the pages in a browser that has the same choice and runs one.
  await page.context().addCookies(await context.cookies())
  for (const path of ['/', '/sign-up']) {
    await page.goto(path)
    await expect(page.getByRole('button', { name: 'Deutsch' })).toHaveAttribute('aria-current', 'true')
    await expectAccessible(page)
  }

  await submit(plain, 'English')
  await expect(plain.getByRole('heading', { level: 1 })).toHaveText('Sign up')
  await context.close()
})
