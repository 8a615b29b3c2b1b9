import { Readable } from 'node:stream'
import { loadPackage, UnavailableError } from '../../../index.ts'
import type { FileStore } from './store.ts'

/** What is used of s3mini, which a site may lack. */
interface Client {
  putObject(key: string, body: unknown, type: string, ssec: undefined, more: undefined, size: number): Promise<Response>
  getObjectRaw(key: string, isWhole: false, start: number, end: number): Promise<Response>
  deleteObject(key: string): Promise<boolean>
  listObjects(delimiter: '/', prefix: string): Promise<{ Key: string }[] | null>
}

/** Unless it is told that no redirect will be followed, `fetch` keeps a copy of all that it sends. */
const STREAMING = { duplex: 'half', redirect: 'error', window: null } as const

/** `s3://key:secret@host/bucket/prefix?region=…` */
export function s3Store(url: URL): FileStore {
  const [bucket, ...folders] = url.pathname.split('/').filter(Boolean)
  const prefix = folders.map((folder) => `${decodeURIComponent(folder)}/`).join('')
  const config = {
    endpoint: `${url.protocol === 's3:' ? 'https' : 'http'}://${url.host}/${bucket}`,
    accessKeyId: decodeURIComponent(url.username),
    secretAccessKey: decodeURIComponent(url.password),
    region: url.searchParams.get('region') ?? 'auto',
    fetch: (address: string, init: RequestInit) => fetch(address, { ...init, ...STREAMING }),
  }
  let client: Client | undefined

  async function ask<T>(request: (client: Client) => Promise<T>): Promise<T> {
    client ??= new (await loadPackage<{ S3mini: new (config: object) => Client }>('s3mini', 'S3')).S3mini(config)
    return request(client).catch((cause) => {
      const Failure = cause.status < 500 ? Error : UnavailableError
      throw new Failure(`The bucket ${config.endpoint} failed: ${cause.message}`, { cause })
    })
  }

  return {
    kind: 's3',

    // One request, since the parts of an upload that was cut off would stay in the bucket, unseen.
    async write(name, chunks, size) {
      const body = size > 0 ? Readable.from(chunks, { objectMode: false }) : ''
      await ask((s3) => s3.putObject(prefix + name, body, 'application/octet-stream', undefined, undefined, size))
    },

    async *read(name, start, end) {
      yield* (await ask((s3) => s3.getObjectRaw(prefix + name, false, start, end))).body ?? []
    },

    async remove(name) {
      await ask((s3) => s3.deleteObject(prefix + name))
    },

    async list(folder) {
      const objects = await ask((s3) => s3.listObjects('/', `${prefix}${folder}/`))
      return (objects ?? []).map(({ Key }) => Key.slice(prefix.length))
    },
  }
}
