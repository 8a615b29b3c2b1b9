import { jobSites, jobsSuite, jobTableSuite } from '../support/jobs-suite.fixture.ts'

for (const engine of ['postgres', 'mysql']) {
  jobsSuite(engine, (t) => jobSites(t, engine))
  jobTableSuite(engine)
}
