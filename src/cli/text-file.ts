import { readFileSync } from 'node:fs'
import { TextDecoder } from 'node:util'

/** Reads text as editors and shells save it: UTF-8 or UTF-16, marked or not, with any line ends. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path)

  try {
    const text = new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes)
    return text.replace(/\r\n?/g, '\n')
  } catch (cause) {
    throw new Error(`${path} is not UTF-8 or UTF-16 text. Save it as UTF-8.`, { cause })
  }
}

function readBytes(path: string): Uint8Array {
  try {
    return readFileSync(path)
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    throw new Error(`Cannot read ${path}: ${code === 'ENOENT' ? 'no such file' : message}`, {
      cause,
    })
  }
}

/** Our files begin with an ASCII character, so unmarked UTF-16 shows by its zero byte. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'

  return 'utf-8'
}
