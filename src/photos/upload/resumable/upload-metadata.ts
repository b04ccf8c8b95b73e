import { DomainError, type FieldError } from '../../../errors.ts'
import { fromBase64 } from '../../../lib/bytes.ts'
import { decodeText } from '../../../lib/text-decoding.ts'
import { readDetails, type SentFields, type UploadDetails } from '../details.ts'
import type { ResumableUpload } from './upload-table.ts'

/** The longest caption and file name together take 12,000 characters. */
const MAX_LENGTH = 16 * 1024

/** Reads the header `Upload-Metadata`: pairs like `filename YS5qcGc=`, with commas between them. */
export function tusFieldsIn(metadata: string): SentFields {
  if (metadata.length > MAX_LENGTH) throw unreadable(`is longer than ${MAX_LENGTH} characters`)
  const fields = new Map<string, string>()

  for (const pair of metadata.split(',')) {
    const [key, value = ''] = pair.trim().split(/\s+(.*)/)
    if (!key) continue
    if (fields.has(key)) throw unreadable(`has the key ${JSON.stringify(key)} twice`)
    fields.set(key, decoded(key, value))
  }

  // Uppy calls it `name`.
  const name = fields.get('name') ?? ''
  fields.delete('name')
  return [...fields, ['filename', name]]
}

export function detailsIn(metadata: string): UploadDetails {
  return readDetails(tusFieldsIn(metadata)).details
}

/** The fields that an upload leaves out. Whether its album takes it is known only at its end. */
export function ignoredIn({ metadata, ignored }: ResumableUpload): readonly FieldError[] {
  return ignored ?? readDetails(tusFieldsIn(metadata)).ignored
}

function decoded(key: string, value: string): string {
  try {
    return decodeText(fromBase64(value))
  } catch {
    throw unreadable(`has a value for ${JSON.stringify(key)} that is not base64`)
  }
}

function unreadable(reason: string): DomainError {
  return new DomainError('bad_request', `Upload-Metadata ${reason}.`)
}
