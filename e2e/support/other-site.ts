import { once } from 'node:events'
import { createServer } from 'node:http'

/** A second server on this machine, with one page. Its port makes it another origin, to which cookies still go. */
export async function serveOtherSite(body: string) {
  const server = createServer((_request, response) => {
    response.setHeader('content-type', 'text/html').end(`<!doctype html><link rel="icon" href="data:,">${body}`)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.close().closeAllConnections()
    },
  }
}
