import { PHONE, test } from '#framework/testing/browser'
import { mainJourney } from './steps.ts'

test('an article is published, edited, and still there after a restart', ({ page, site }) =>
  mainJourney(page, site.restart))

test.describe('with JavaScript off', () => {
  test.use({ javaScriptEnabled: false })
  test('the main journey works', ({ page }) => mainJourney(page))
})

test.describe('on a phone', () => {
  test.use({ viewport: PHONE, hasTouch: true, isMobile: true })
  test('the main journey works', ({ page }) => mainJourney(page))
})
