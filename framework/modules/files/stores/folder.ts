import { createReadStream } from 'node:fs'
import { mkdir, open, readdir, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { CHUNK, type FileStore } from './store.ts'

export function folderStore(root: string): FileStore {
  return {
    kind: 'folder',

    async write(name, chunks) {
      const path = join(root, name)
      await mkdir(dirname(path), { recursive: true })
      const file = await open(path, 'w')
      try {
        await writeFile(file, chunks)
        // The row that follows survives a power cut, so the bytes must.
        await file.sync()
      } finally {
        await file.close()
      }
    },

    read: (name, start, end) => createReadStream(join(root, name), { start, end: end - 1, highWaterMark: CHUNK }),

    remove: (name) => rm(join(root, name), { force: true }),

    async list(folder) {
      const names = await readdir(join(root, folder)).catch((error) =>
        error.code === 'ENOENT' ? [] : Promise.reject(error),
      )
      return names.map((name) => `${folder}/${name}`)
    },
  }
}
