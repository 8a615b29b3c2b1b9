// The tests in a clone of release 0.1 import this path.
export * from './test/support/app.fixture.ts'
