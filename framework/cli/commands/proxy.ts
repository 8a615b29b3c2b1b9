import { unknownName } from '../../core/errors.ts'
import type { ResolvedSettings } from '../../core/settings.ts'
import { originOf } from '../../server/listen.ts'
import { type Command, UsageError } from '../command.ts'
import { withSite } from '../site.ts'
import { fill } from '../templates.ts'

const SERVERS = ['nginx', 'caddy', 'apache']
/** Beside HTML. Not `text/*`, because an event stream would wait in the compressor. */
const COMPRESSED = [
  ...['css', 'csv', 'javascript', 'markdown', 'plain', 'xml'].map((name) => `text/${name}`),
  ...['atom+xml', 'javascript', 'json', 'manifest+json', 'rss+xml', 'wasm', 'xml'].map((name) => `application/${name}`),
  'image/svg+xml',
]

export const proxy: Command = {
  usage: `<${SERVERS.join('|')}>`,
  summary: 'Print a reverse-proxy configuration for the current settings',
  details: 'It follows APP_URL, HOST, PORT, TRUST_PROXY and the upload limit.',
  run({ args: [name = ''] }) {
    const server = name.toLowerCase()
    if (!SERVERS.includes(server)) {
      throw new UsageError(unknownName('proxy', name, SERVERS, `There are ${SERVERS.join(', ')}.`).message)
    }
    return withSite(({ settings }) => {
      process.stdout.write(fill(`proxy/${server}`, describe(settings)))
      if (!settings.url)
        console.error('APP_URL is not set, so this serves http://localhost. Set it to the public address.')
      if (settings.trustProxy === 0) console.error("Set TRUST_PROXY=1, or every visitor will have the proxy's address.")
    })
  },
}

function describe({ url = 'http://localhost', basePath, host, port, limits, trustProxy }: ResolvedSettings): object {
  if (port === 0) throw new Error('PORT is 0, which picks a new port at each start. A proxy needs a fixed one.')
  const address = new URL(url)
  const isHttps = address.protocol === 'https:'
  const loopback = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host]
  return {
    url,
    origin: address.origin,
    domain: address.hostname,
    port: address.port || (isHttps ? 443 : 80),
    /** An address on this machine is not opened to the network. */
    addresses: /^(localhost|127\.[\d.]+)$/.test(address.hostname) ? [`${address.hostname}:`] : ['', '[::]:'],
    isHttps,
    /** With a port of its own, the address does not own port 80. */
    redirectsHttp: isHttps && !address.port,
    basePath,
    /** Proxies match the decoded path. */
    location: decodeURI(basePath),
    upstream: originOf({ address: loopback ?? host, port }),
    proxies: Math.max(trustProxy, 1),
    compressed: COMPRESSED,
    // A little over the site's own limit, so that the site gives the refusal, in its own words.
    maxBytes: Math.max(limits.upload, limits.body) + 1024 * 1024,
  }
}
