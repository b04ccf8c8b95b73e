import { DomainError } from '../../errors.ts'
import type { ArrivingBytes } from '../../limits/bill.ts'
import type { SentFields } from './details.ts'

/** A file that has yet to arrive. Nothing is read until `chunks` is, so a refusal is cheap. */
export interface UploadBody {
  /** The length that the sender declared for the whole body or, if it did not, a running count. */
  readonly length: number | ArrivingBytes
  /** How much of `length` may be something other than the file: a form's fields and headers. */
  readonly overhead: number
  /** The file is one chunk, whose memory has been claimed from the budget. */
  readonly isInMemory?: boolean
  /** The file's bytes. They can be read once, and throw if any part of the body is malformed. */
  chunks(): AsyncIterable<Uint8Array>
  /** The start of the file, if it can be had yet. `chunks` still gives all of it. */
  firstBytes?(): Promise<Uint8Array>
  /** A form's text fields. They are complete only once `chunks` has ended. */
  fields(): SentFields
}

export interface Upload {
  readonly body: UploadBody
  /** The fields that are known before any byte is read. They win over a form's own. */
  readonly fields: SentFields
}

/** Throws if the sender named another SHA-256 than the bytes have. */
export function checkSha256(claimed: string | undefined, sha256: string): void {
  if (claimed === undefined || claimed === sha256) return

  const cause = `The bytes that arrived have the SHA-256 ${sha256}, not ${claimed}.`
  throw new DomainError('checksum_mismatch', `${cause} Nothing was stored; send them again.`)
}
