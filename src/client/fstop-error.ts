/** The server's `code`, or one of these for what only the client can see. */
export type FstopErrorCode =
  | (string & {})
  /** No answer came, or it stalled. */
  | 'network'
  /** Something other than fstop answered, such as a gateway or a hotel's sign-in page. */
  | 'unexpected_answer'
  /** Another user signed in while the call was under way. */
  | 'user_changed'
  /** The file is gone, cannot be read, or keeps changing. */
  | 'unreadable'

/** Branch on `code`, and show or log `message`. */
export class FstopError extends Error {
  override readonly name: string = 'FstopError'
  readonly code: FstopErrorCode
  /** The HTTP status, or 0 if there was no answer. */
  readonly status: number

  constructor(code: FstopErrorCode, message: string, status = 0) {
    super(message)
    this.code = code
    this.status = status
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
