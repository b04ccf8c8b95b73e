import { DomainError } from '../../errors.ts'
import { validate } from '../../repository/validator.ts'
import { photoValidator } from '../photo-validator.ts'
import type { UploadBody } from './upload-body.ts'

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

/** The length of the whole body. Throws if it is not declared, or shows the photo to be too large. */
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
