import { databaseSuite } from '../test/support/database-suite.fixture.ts'

databaseSuite('sqlite')
