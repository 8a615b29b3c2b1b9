import { outboxSuite } from '../../test/support/mail-suite.fixture.ts'

outboxSuite('sqlite')
