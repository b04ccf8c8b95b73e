import { DomainError, ValidationError } from '../../errors.ts'
import { type ChunkSource, type FormPart, formParts } from '../../http/body/multipart.ts'
import { decodeText } from '../../lib/text-decoding.ts'
import { peek } from '../../media/store/parts.ts'
import { photoValidator } from '../photo-validator.ts'

/** The most bytes that a form may spend on anything but its file: fields, headers, boundaries. */
export const MAX_FORM_OVERHEAD = 64 * 1024

/** Twice what the longest caption takes in UTF-8. */
const MAX_FIELD_BYTES = 16 * 1024
const MAX_FIELDS = 16

const FILE = 'file'

/**
 * An upload as a form: one file, and text fields before or after it. The file is the part named
 * `file` or, if there is none, the only part that has a file name.
 */
export class UploadForm {
  readonly #source: ChunkSource
  readonly #contentType: string
  readonly #fields = new Map<string, string>()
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

  fields(): Record<string, string> {
    const fields = Object.fromEntries(this.#fields)

    // A browser sends a field that was left blank, which should not hide the file's own name.
    if (this.#filename && !fields.filename) fields.filename = this.#filename
    return fields
  }

  #keepField({ name, isJson }: FormPart, value: Uint8Array): void {
    // An unknown field is ignored, and so is a list of them.
    if (this.#fields.has(name) && isDetail(name)) throw invalid(name, 'was sent twice')
    if (this.#fields.size === MAX_FIELDS) throw tooMuchText()
    if (value.length > MAX_FIELD_BYTES) {
      throw invalid(name, `is longer than ${MAX_FIELD_BYTES} bytes`)
    }

    const text = decodeText(value)
    this.#fields.set(name, isJson ? unquoted(text) : text)
  }
}

/** Some clients give every part a file name, a caption's too. */
function mayBeTheFile(part: FormPart): part is FormPart & { filename: string } {
  return Boolean(part.filename) && !isDetail(part.name)
}

function isDetail(name: string): boolean {
  return Object.hasOwn(photoValidator.create.shape, name)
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
