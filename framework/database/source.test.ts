import { databaseSuite } from './suite.fixture.ts'

databaseSuite('sqlite')
