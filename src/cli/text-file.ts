import { readFileSync } from 'node:fs'
import { TextDecoder } from 'node:util'
import { markedEncoding } from '../lib/text-decoding.ts'

/** Reads text as editors and shells save it: UTF-8 or UTF-16, marked or not, with any line ends. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path)

  try {
    const text = new TextDecoder(markedEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes)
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
