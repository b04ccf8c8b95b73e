import { DomainError } from '../../errors.ts'
import { validate } from '../../repository/validator.ts'
import { photoValidator } from '../photo-validator.ts'

/** An image that has yet to arrive. Nothing is read until `chunks` is, so a refusal is cheap. */
export interface UploadBody {
  /** The length that the sender declared for the whole body, if it did. */
  readonly length: number | null
  /** How much of `length` may be something other than the image: a form's fields and headers. */
  readonly overhead: number
  /** The image's bytes. They can be read once, and throw if any part of the body is malformed. */
  chunks(): AsyncIterable<Uint8Array>
  /** A form's text fields. They are complete only once `chunks` has ended. */
  fields(): Record<string, string>
}

export interface UploadDetails {
  readonly caption?: string | null
  readonly filename?: string | null
  /** What the sender says the bytes hash to, in lower-case hex. */
  readonly sha256?: string
}

export interface Upload {
  readonly body: UploadBody
  /** What is known before any byte is read. A form's own fields come with its body. */
  readonly details: UploadDetails
}

/**
 * The length of the whole body, which the limiter charges to `bytes` rules. Throws if there is none
 * (411), or if it shows that the photo is too large (413).
 */
export function declaredLength({ body }: Upload, maxPhotoBytes: number): number {
  if (body.length === null) {
    const advice = 'Send the file with its length, not in chunks.'
    throw new DomainError('length_required', `An upload needs a Content-Length. ${advice}`)
  }
  if (body.length - body.overhead > maxPhotoBytes) throw photoTooLarge(maxPhotoBytes)
  return body.length
}

export function photoTooLarge(maxPhotoBytes: number): DomainError {
  const message = `A photo may be ${maxPhotoBytes} bytes at most on your plan. Send a smaller file.`
  return new DomainError('too_large', message)
}

/** Checks the text that came with an upload. An empty field counts as not sent. */
export function uploadDetails(fields: Readonly<Partial<Record<string, string>>>): UploadDetails {
  const filled = Object.entries(fields).filter(([, value]) => value !== '')
  return validate(photoValidator.create, Object.fromEntries(filled))
}
