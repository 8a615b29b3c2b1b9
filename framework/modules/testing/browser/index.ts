// '#framework/testing/browser': Playwright's `test`, with the site running. It stands apart from
// '#framework/testing' so that a unit test need not load Playwright.

export { expect } from '@playwright/test'
export { test } from './fixtures.ts'
export { expectAccessible, PHONE, submit } from './steps.ts'
