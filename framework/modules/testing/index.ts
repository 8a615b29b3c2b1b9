// '#framework/testing': a site on throwaway storage, and someone to visit it. Browser tests use ./browser.
//
//     const visitor = new Visitor(await testApp(t, createSite))
//     assert.equal((await visitor.get('/')).status, 200)

export { testClock } from './clock.ts'
export { queriesOf } from './queries.ts'
export { secondInstance, testApp } from './test-app.ts'
export { Visitor } from './visitor.ts'
