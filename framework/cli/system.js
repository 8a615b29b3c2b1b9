// Other programs, files and the way out.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { mappingAdvice } from './module-settings.js'

const SIGNALS = /** @type {const} */ (['SIGINT', 'SIGTERM'])
const MISTAKES_IN_CODE = [TypeError, ReferenceError, RangeError, SyntaxError]

export class Interrupted extends Error {}

/**
 * Runs a program on this terminal, and tells whether it succeeded. A signal is passed on to it, and then thrown.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions & { output?: NodeJS.WritableStream }} [options]
 *   With an `output`, the program prints there instead.
 */
export async function run(program, args, { output, ...options } = {}) {
  const child = spawn(program, args, { stdio: output ? ['ignore', 'pipe', 'pipe'] : 'inherit', ...options })
  if (output) for (const stream of [child.stdout, child.stderr]) stream?.on('data', (text) => output.write(text))
  let isInterrupted = false
  const passOn = (/** @type {NodeJS.Signals} */ signal) => {
    isInterrupted = true
    child.kill(signal)
  }
  for (const signal of SIGNALS) process.on(signal, passOn)
  try {
    const [code] = await once(child, output ? 'close' : 'exit')
    if (isInterrupted) throw new Interrupted('Interrupted.')
    return code === 0
  } catch (error) {
    throw child.pid ? error : new Error(`This needs the program "${program}", which is not on the PATH.`)
  } finally {
    for (const signal of SIGNALS) process.off(signal, passOn)
  }
}

/**
 * Runs npm. All that it prints goes to standard error, so that a command's own output can be redirected.
 * @param {string[]} args
 * @param {string} [cwd]
 */
export function npm(args, cwd) {
  const words = [...args, '--no-audit', '--no-fund']
  return run('npm', words, { cwd, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' })
}

/**
 * Empty where the file cannot be read.
 * @param {string} file
 */
export function readText(file) {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return ''
  }
}

/**
 * The value in a JSON file, or `undefined` where there is no such file.
 * @param {string} file
 */
export function readJson(file) {
  if (!existsSync(file)) return undefined
  try {
    return JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, ''))
  } catch (cause) {
    throw new Error(`Cannot read ${file}: ${cause instanceof Error ? cause.message : cause}`, { cause })
  }
}

/**
 * Ends the process once its output is written, even if the site has left a timer running.
 * @param {number} code
 * @returns {Promise<never>}
 */
export async function exit(code) {
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done))
  // tsx fills its cache in the background. An entry that is cut off stays empty, and is compiled again at each start.
  for (let tries = 500; tries > 0 && process.getActiveResourcesInfo().includes('FSReqPromise'); tries--) await sleep(1)
  process.exit(code)
}

/**
 * An error's message. A stack would bury it, so only a mistake in code gets one.
 * @param {unknown} error
 */
export function explain(error) {
  const wantsStack = process.env.LOG_LEVEL === 'debug' || MISTAKES_IN_CODE.some((kind) => error instanceof kind)
  const message = error instanceof Error ? (wantsStack ? error.stack : error.message || error) : error
  return mappingAdvice(error) ?? message
}

/** @param {unknown} error */
export function fail(error) {
  console.error(explain(error))
  return exit(error instanceof Interrupted ? 130 : 1)
}
