// The tests of a site made by release 0.1 import this path.
export * from '../test/support/servers.fixture.ts'
