import { bundle } from './bundle.ts'
import { dev } from './dev.ts'
import { test } from './test.ts'

export async function main([name, ...args]: string[]): Promise<void> {
  const result = await { build: bundle, dev, test }[name as 'test'](args)
  process.exitCode = result === false ? 1 : 0
}
