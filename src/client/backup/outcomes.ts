import type { FstopError } from '../fstop-error.ts'
import type { Check } from './backup-api.ts'
import type { EncodedFields } from './fields.ts'
import type { Arrival } from './transfer.ts'
import type { BackupFile, Outcome, PresentFile } from './types.ts'

export function stored(file: BackupFile, arrival: Arrival, fields: EncodedFields): Outcome {
  const { id, photo, isUnconfirmed, isDuplicate } = arrival
  if (isDuplicate) return present(file, { status: 'present', id })

  const ignored = [...fields.ignored, ...(arrival.ignored ?? [])]
  return { type: 'stored', file: { ...file, id, ignored }, photo, isUnconfirmed }
}

export function present(file: BackupFile, { status, id }: Pick<Check, 'status' | 'id'>): Outcome {
  return { type: 'present', file: { ...file, status: status as PresentFile['status'], id } }
}

export function failed(file: BackupFile, { code, message }: FstopError): Outcome {
  return { type: 'failed', file: { ...file, code, reason: message } }
}
