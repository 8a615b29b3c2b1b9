// What a file is. Its name and its declared type are only the sender's word.

const HEAD = 64 * 1024
const LONGEST_NAME = 200

/** Pictures, sound and film, in which no script can run. */
const INLINE = /^(image\/(a?png|jpeg|gif|webp|avif)|audio\/(mpeg|mp4|x-m4a|ogg|wav|flac)|video\/(mp4|webm|ogg))(;|$)/

export const isSafeInline = (type: string): boolean => INLINE.test(type)

export async function typeOf(content: Blob): Promise<string> {
  const head = new Uint8Array(await content.slice(0, HEAD).arrayBuffer())
  const { fileTypeFromBuffer } = await import('file-type')
  // Text in UTF-16 begins like MPEG audio.
  if (head[0] === 0xff && head[1] === 0xfe) return 'text/plain'
  // It throws on some damaged files.
  const found = await fileTypeFromBuffer(head).catch(() => undefined)
  const isText = head.length > 0 && head.every((byte) => byte >= 32 || (byte >= 9 && byte <= 13))
  return found?.mime ?? (isText ? 'text/plain' : 'application/octet-stream')
}

/** With no folders, and no characters that could hide its extension. A long one loses its middle. */
export function cleanName(name: string): string {
  const letters = [...name.replace(/^.*[/\\]|[\p{Cc}\p{Bidi_Control}]/gsu, '').trim()]
  letters.splice(LONGEST_NAME - 20, Math.max(letters.length - LONGEST_NAME, 0))
  return letters.join('').toWellFormed() || 'file'
}
