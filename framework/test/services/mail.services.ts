import { outboxSuite } from '../support/mail-suite.fixture.ts'

for (const engine of ['postgres', 'mysql']) outboxSuite(engine)
