import { jobsSuite, redisJobSites } from '../support/jobs-suite.fixture.ts'

jobsSuite('bullmq', (t) => redisJobSites(t, 'postgres'))
