import assert from 'node:assert/strict'
import { test } from 'node:test'
import { parseInput, UsageError } from './command.ts'

const parse = (usage, line) => parseInput('go', { usage, summary: '', run() {} }, line.split(' ').filter(Boolean))

test('a usage line says how to read the words', () => {
  assert.deepEqual(parse('<from> [to] [--force] [--skip <a,b>]', '--skip x,y here --force'), {
    args: ['here'],
    values: { skip: 'x,y' },
    flags: new Set(['force']),
  })
  assert.deepEqual(parse('<name> <field:type...>', 'a b c').args, ['a', 'b', 'c'])
  assert.deepEqual(parse('<file>', '-- --odd').args, ['--odd'])
})

test('words that do not fit are refused, with the usage', () => {
  const problems = {
    '': '<a file> is missing.',
    'a b': '"b" is one argument too many.',
    'a --forse': 'No option is named "--forse". Did you mean "--force"?',
    'a --constructor': 'No option is named "--constructor".',
    'a --force=no': '--force takes no value.',
    'a --source': '--source needs a value.',
    'a --source --force': '--source needs a value.',
  }
  const usage = '<a file> [--force] [--source <name>]'
  for (const [line, problem] of Object.entries(problems)) {
    assert.throws(() => parse(usage, line), new UsageError(`${problem}\nUsage: npx zest go ${usage}`))
  }
})
