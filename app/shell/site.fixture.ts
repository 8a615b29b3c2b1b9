import { testApp } from '#framework/testing'
import { createSite } from '../site.ts'

/** The whole site on an empty database, until the test ends. */
export function testSite(t, settings = {}) {
  return testApp(t, createSite, settings)
}
