import { DomainError } from '../../../errors.ts'
import { fromBase64 } from '../../../lib/bytes.ts'
import { decodeText } from '../../../lib/text-decoding.ts'
import { type UploadDetails, uploadDetails } from '../upload.ts'

/** The longest caption and file name together take 12,000 characters. */
const MAX_LENGTH = 16 * 1024

/** Reads the header `Upload-Metadata`: pairs like `filename YS5qcGc=`, with commas between them. */
export function detailsIn(metadata: string): UploadDetails {
  if (metadata.length > MAX_LENGTH) throw unreadable(`is longer than ${MAX_LENGTH} characters`)
  const fields = new Map<string, string>()

  for (const pair of metadata.split(',')) {
    const [key, value = ''] = pair.trim().split(/\s+(.*)/)
    if (!key) continue
    if (fields.has(key)) throw unreadable(`has the key ${JSON.stringify(key)} twice`)
    fields.set(key, decoded(key, value))
  }

  const filename = fields.get('filename') || fields.get('name') || ''
  return uploadDetails({ ...Object.fromEntries(fields), filename })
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
