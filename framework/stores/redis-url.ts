import { readFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { resolve } from 'node:path'
import querystring from 'node:querystring'
import type { ConnectionOptions } from 'node:tls'
import { errorCode } from '../core/errors.ts'

export interface RedisAddress {
  /** From `?prefix=`. It keeps apart sites that share a server. */
  prefix: string
  /** For `new Redis(options)`. */
  options: {
    host: string
    port: number
    db: number
    username?: string
    password?: string
    tls?: ConnectionOptions
    connectTimeout?: number
    socketTimeout?: number
  }
}

const TLS_OPTIONS = ['ca', 'cert', 'key', 'servername', 'rejectUnauthorized']
const ALWAYS_TEXT = /^(host|path|username|password|connectionName)$/

/**
 * What a Redis URL says, as options for ioredis. Certificates are read from `root`. No error repeats the URL.
 *
 *     const { prefix, options } = parseRedisUrl('rediss://:secret@cache.internal?ca=ca.pem&prefix=shop', root)
 */
export function parseRedisUrl(address: string, root: string): RedisAddress {
  const url = URL.parse(address)
  if (!url) throw new Error('The Redis URL is not valid. In a password, write "#" as %23, "/" as %2F, "?" as %3F.')
  const { hostname, port, pathname, username, password } = url
  const parts = Object.entries({
    host: hostname.replace(/^\[|\]$/g, ''),
    port,
    db: pathname.slice(1),
    username,
    password,
  })
  // ioredis would apply its own `keyPrefix` to some commands and not to others.
  const { prefix, keyPrefix, tls, ssl, ...given } = Object.fromEntries([
    ...url.searchParams,
    ...parts.filter(([, text]) => text).map(([name, text]): [string, string] => [name, querystring.unescape(text)]),
  ])
  const others = Object.entries(given).filter(([name]) => !TLS_OPTIONS.includes(name))
  const options: RedisAddress['options'] = {
    host: 'localhost',
    ...Object.fromEntries(others.map(([name, text]) => [name, ALWAYS_TEXT.test(name) ? text : typed(text)])),
    port: Number.parseInt(given.port ?? '', 10) || 6379,
    db: Number.parseInt(given.db ?? '', 10) || 0,
  }
  const stray = TLS_OPTIONS.find((name) => name in given)
  if (url.protocol === 'rediss:' || typed(tls || ssl || '')) options.tls = tlsOptions(options.host, given, root)
  else if (stray) throw new Error(`The Redis URL has the TLS option "${stray}", so it must start with rediss://.`)
  return { prefix: prefix || keyPrefix || 'zest', options }
}

function tlsOptions(host: string, given: Record<string, string>, root: string): ConnectionOptions {
  const tls: ConnectionOptions = {}
  // Node sends no name unless it is told to, and hosted servers are routed by it.
  const servername = given.servername || host
  if (!isIP(servername)) tls.servername = servername
  if (given.rejectUnauthorized === 'false') tls.rejectUnauthorized = false
  for (const name of ['ca', 'cert', 'key'] as const) {
    const file = given[name]
    try {
      if (file !== undefined) tls[name] = readFileSync(resolve(root, file), 'utf8')
    } catch (error) {
      throw new Error(`Cannot read the file that "${name}" names in the Redis URL, from ${root}: ${errorCode(error)}.`)
    }
  }
  return tls
}

function typed(text: string): string | number | boolean {
  return /^(true|false|0|[1-9]\d*)$/i.test(text) ? JSON.parse(text.toLowerCase()) : text
}
