import { databaseSuite } from '../support/database-suite.fixture.ts'

// Far from UTC, so that a date read in local time shows.
process.env.TZ = 'Asia/Kathmandu'

databaseSuite('postgres')
databaseSuite('mysql')
