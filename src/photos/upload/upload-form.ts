import { DomainError, ValidationError } from '../../errors.ts'
import { type ChunkSource, type FormPart, formParts } from '../../http/body/multipart.ts'
import { decodeText } from '../../lib/text-decoding.ts'
import { peek } from '../../media/store/parts.ts'
import type { SentFields } from './details.ts'

/** The most bytes that a form may spend on anything but its file: fields, headers, boundaries. */
export const MAX_FORM_OVERHEAD = 64 * 1024

/** Twice what the longest caption takes in UTF-8. */
const MAX_FIELD_BYTES = 16 * 1024
const MAX_FIELDS = 16

const FILE = 'file'

/** Other names were once unknown, so a form may repeat them, or give one to its file. */
const SINGLE_TEXTS = ['caption', 'filename', 'sha256', 'takenAt', 'favorite', 'thumbhash']

/**
 * An upload as a form: one file, and text fields before or after it. The file is the part named
 * `file` or, if there is none, the only part that has a file name.
 */
export class UploadForm {
  readonly #source: ChunkSource
  readonly #contentType: string
  readonly #fields: [name: string, text: string][] = []
  readonly #names = new Set<string>()
  #textBytes = 0
  #filename: string | undefined

  constructor(source: ChunkSource, contentType: string) {
    this.#source = source
    this.#contentType = contentType
  }

  /** The file's bytes. They end only after the rest of the form has been read and checked. */
  async *file(): AsyncGenerator<Uint8Array> {
    const smallFiles: { filename: string; bytes: Uint8Array }[] = []
    let filePart: string | undefined
    let fileBytes = 0

    for await (const part of formParts(this.#source, this.#contentType)) {
      // A small part is held back, since one named `file` may yet follow.
      const { head, whole } = await peek(part.content, part.name === FILE ? 0 : MAX_FIELD_BYTES + 1)
      const isLarge = head.length > MAX_FIELD_BYTES

      if (part.name !== FILE && !(isLarge && mayBeTheFile(part))) {
        this.#keepField(part, head)
        if (mayBeTheFile(part)) smallFiles.push({ filename: part.filename, bytes: head })
        continue
      }
      if (filePart !== undefined) throw secondFile(filePart, part.name)

      filePart = part.name
      this.#filename = part.filename
      for await (const chunk of whole) {
        fileBytes += chunk.length
        yield chunk
      }
    }

    if (this.#source.received - fileBytes > MAX_FORM_OVERHEAD) throw tooMuchText()
    if (filePart === FILE || (filePart !== undefined && smallFiles.length === 0)) return

    const [only, ...others] = smallFiles
    if (!only || others.length > 0 || filePart !== undefined) {
      throw invalid(FILE, 'is required; send the image in a part with this name')
    }
    this.#filename = only.filename
    yield only.bytes
  }

  /** The file's own name comes last, so that a field `filename` wins. */
  fields(): SentFields {
    return this.#filename ? [...this.#fields, ['filename', this.#filename]] : this.#fields
  }

  #keepField({ name, isJson }: FormPart, value: Uint8Array): void {
    if (this.#names.has(name) && SINGLE_TEXTS.includes(name)) throw invalid(name, 'was sent twice')
    if (value.length > MAX_FIELD_BYTES) {
      throw invalid(name, `is longer than ${MAX_FIELD_BYTES} bytes`)
    }

    // The items of a list, such as `tags[0]` and `tags[1]`, are one field.
    this.#names.add(name.replace(/\[\d*\]$/, '[]'))
    this.#textBytes += name.length + value.length + 1
    if (this.#names.size > MAX_FIELDS || this.#textBytes > MAX_FORM_OVERHEAD) throw tooMuchText()

    const text = decodeText(value)
    this.#fields.push([name, isJson ? unquoted(text) : text])
  }
}

/** Some clients give every part a file name, a caption's too. */
function mayBeTheFile(part: FormPart): part is FormPart & { filename: string } {
  return Boolean(part.filename) && !SINGLE_TEXTS.includes(part.name)
}

/** Retrofit sends a text field as a JSON string. */
function unquoted(text: string): string {
  try {
    const value: unknown = JSON.parse(text)
    return typeof value === 'string' ? value : text
  } catch {
    return text
  }
}

function secondFile(first: string, second: string): ValidationError {
  const other = first === FILE ? second : first
  const cause =
    other === FILE ? 'was sent twice' : `must be the only file, but one came as "${other}"`
  return invalid(FILE, `${cause}; send one image in each request`)
}

function invalid(field: string, message: string): ValidationError {
  return new ValidationError([{ field, message }])
}

function tooMuchText(): DomainError {
  return new DomainError(
    'too_large',
    `Besides its file, a form may hold ${MAX_FIELDS} fields and ${MAX_FORM_OVERHEAD} bytes.`,
  )
}
