import { queryEventsSuite } from '../support/query-events-suite.fixture.ts'

queryEventsSuite('postgres')
queryEventsSuite('mysql')
