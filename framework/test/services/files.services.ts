import { filesSuite } from '../support/files-suite.fixture.ts'

filesSuite('postgres', 'database')
filesSuite('mysql', 'database')
