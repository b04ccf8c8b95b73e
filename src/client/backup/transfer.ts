import type { Answer } from '../request/answer.ts'
import type { Cost } from './allowance.ts'
import type { BackupApi } from './backup-api.ts'
import type { EncodedFields } from './fields.ts'
import type { FileReader, LocalFile } from './local-file.ts'
import type { IgnoredField } from './types.ts'

export interface Sending {
  readonly api: BackupApi
  readonly reader: FileReader
  readonly file: LocalFile
  readonly fields: EncodedFields
  onSent(bytes: number): void
}

export interface Arrival {
  readonly id: string
  readonly ignored?: readonly IgnoredField[]
  readonly photo?: object
  /** The server had these bytes already, and no earlier try of this transfer can have brought them. */
  readonly isDuplicate?: boolean
  /** No answer said that the photo is new. A try whose answer was lost has most likely stored it. */
  readonly isUnconfirmed?: boolean
}

/** What one request came to. With neither `arrival` nor `failure`, there are more to make. */
export interface Step {
  readonly arrival?: Arrival
  readonly failure?: Answer
  /** What the rate limits have left. */
  readonly allowance?: Cost
}

/** One way to get a file's bytes to the server, a request at a time. It neither waits nor retries. */
export interface Transfer {
  /** The next request begins an upload. The rate limits count only such a one, so it needs a turn. */
  readonly isAtStart: boolean
  /** How many bytes the server is known to have kept. */
  readonly offset: number

  step(): Promise<Step>

  /** The server has the file, as this photo. Gives undefined if that is none of this transfer's doing. */
  recover(id: string): Promise<Arrival | undefined>
}
