import { DomainError, ValidationError } from '../../errors.ts'
import { type ChunkSource, type FormPart, formParts } from '../../http/body/multipart.ts'
import { collect } from '../../lib/bytes.ts'
import { decodeText } from '../../lib/text-decoding.ts'

/** The most bytes that a form may spend on anything but its file: fields, headers, boundaries. */
export const MAX_FORM_OVERHEAD = 64 * 1024

/** Twice what the longest caption takes in UTF-8. */
const MAX_FIELD_BYTES = 16 * 1024
const MAX_FIELDS = 16

const FILE = 'file'

/** An upload as a form: one part named `file`, and text fields before or after it. */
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
    let hasFile = false
    let fileBytes = 0

    for await (const part of formParts(this.#source, this.#contentType)) {
      if (part.name !== FILE) {
        await this.#readField(part)
        continue
      }
      if (hasFile) throw invalid(FILE, 'was sent twice; send one image in each request')

      hasFile = true
      this.#filename = part.filename
      for await (const chunk of part.content) {
        fileBytes += chunk.length
        yield chunk
      }
    }

    if (!hasFile) throw invalid(FILE, 'is required; send the image in a part with this name')
    if (this.#source.received - fileBytes > MAX_FORM_OVERHEAD) throw tooMuchText()
  }

  fields(): Record<string, string> {
    const fields = Object.fromEntries(this.#fields)

    // A browser sends a field that was left blank, which should not hide the file's own name.
    if (this.#filename && !fields.filename) fields.filename = this.#filename
    return fields
  }

  async #readField({ name, filename, content }: FormPart): Promise<void> {
    if (this.#fields.has(name)) throw invalid(name, 'was sent twice')
    if (this.#fields.size === MAX_FIELDS) throw tooMuchText()

    const value = await collect(content, MAX_FIELD_BYTES)
    if (value === null && filename !== undefined) {
      throw invalid(FILE, `is the only part that may hold a file, but one came as "${name}"`)
    }
    if (value === null) throw invalid(name, `is longer than ${MAX_FIELD_BYTES} bytes`)

    this.#fields.set(name, decodeText(value))
  }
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
