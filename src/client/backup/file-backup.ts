import { FstopError, messageOf } from '../fstop-error.ts'
import { throwIfAborted, untilAborted } from '../request/abort.ts'
import { type Answer, errorOf, isForeign } from '../request/answer.ts'
import { Retries } from '../request/retries.ts'
import type { BackupApi, Check } from './backup-api.ts'
import { encodeFields } from './fields.ts'
import type { FileReader, LocalFile } from './local-file.ts'
import { failed, present, stored } from './outcomes.ts'
import { PlainTransfer } from './plain-transfer.ts'
import type { Queue, QueuedFile } from './queue.ts'
import type { Sending, Step, Transfer } from './transfer.ts'
import { SMALL_CHUNK_BYTES, TusTransfer } from './tus-transfer.ts'
import type { BackupEvent, Outcome, RunOptions, UploadFields } from './types.ts'

/** The body, the URL or the headers are too large, for fstop or for a gateway. */
const TOO_LARGE = [413, 414, 431]

/** Sending the same file again cannot mend these either. */
const REFUSALS = [415, 422]

/** A body that was cut off, an upload that has gone, or an offset that has moved. */
const SETBACKS = [400, 404, 409]

/** A file fails after this many setbacks, changes or 500s with no byte gained. The rest go on. */
const MAX_SETBACKS = 6

export interface RunContext {
  readonly api: BackupApi
  readonly queue: Omit<Queue<unknown>, 'add'>
  readonly reader: FileReader
  readonly stop: AbortSignal
  readonly prepare: RunOptions['prepare']
  readonly failOverQuota: RunOptions['failOverQuota']
  report(event: BackupEvent): void
}

/** Reasons not to go on with a transfer. */
interface Findings {
  readonly known?: Check
  readonly isWithdrawn?: boolean
  readonly hasChanged?: boolean
}

/**
 * Takes one file to its outcome. Uploading restores a trashed or deleted photo, so after any failure
 * or wait it asks the server again before it sends a byte.
 */
export class FileBackup {
  readonly #context: RunContext
  readonly #queued: QueuedFile
  readonly #retries: Retries
  #file: LocalFile
  #check: Check | undefined
  /** `force` overrides what the user did before they picked the file, and nothing since. */
  #overridden: Check['status'] | undefined
  #setbacks = 0
  #furthestOffset = 0

  constructor(context: RunContext, queued: QueuedFile, file: LocalFile, check?: Check) {
    this.#context = context
    this.#queued = queued
    this.#file = file
    this.#check = check
    this.#overridden = queued.overridden
    this.#retries = new Retries({
      ...context.api.retryOptions,
      onWait: (wait) => context.report({ type: 'waiting', file: queued.file, ...wait }),
    })
  }

  /**
   * Gives 'withdrawn' if it has left the queue or been added again. Throws what would befall the
   * other files too.
   */
  async run(): Promise<Outcome | 'withdrawn'> {
    const { reader } = this.#context
    const { file, location } = this.#queued

    try {
      while (true) {
        const outcome = await this.#sendAsHashed()
        if (outcome) return outcome

        this.#countSetback(new FstopError('unreadable', 'It keeps changing while it is sent.'))
        this.#file = await reader.hash(location, await reader.stat(location))
        this.#check = undefined
      }
    } catch (error) {
      if (error instanceof FileFailure) return failed(file, error.reason)
      if (error instanceof FstopError && error.code === 'unreadable') return failed(file, error)
      throw error
    }
  }

  /** Gives undefined if the file no longer has the bytes that were hashed. */
  async #sendAsHashed(): Promise<Outcome | 'withdrawn' | undefined> {
    const { file } = this.#queued
    const known = await this.#knownToServer()
    if (known) return present(file, known)

    const sending = await this.#describe()
    const isSmall = this.#file.size <= SMALL_CHUNK_BYTES && sending.fields.query !== undefined
    let transfer: Transfer = isSmall ? new PlainTransfer(sending) : new TusTransfer(sending)

    while (true) {
      const { arrival, failure, known, hasChanged, isWithdrawn } = await this.#step(transfer)
      if (isWithdrawn) return 'withdrawn'
      if (hasChanged || failure?.body.code === 'checksum_mismatch') return undefined
      if (arrival) return stored(file, arrival, sending.fields)

      if (known) {
        const own = known.status === 'present' && known.id && (await transfer.recover(known.id))
        return own ? stored(file, own, sending.fields) : present(file, known)
      }

      const isNotFound = failure?.status === 404 && !isForeign(failure)
      if (isNotFound && transfer instanceof TusTransfer && transfer.isAtStart) {
        // The server is of the first release, which has no tus.
        transfer = new PlainTransfer(sending)
      } else if (failure) {
        await this.#getOver(failure)
      } else if (transfer.offset > this.#furthestOffset) {
        this.#furthestOffset = transfer.offset
        this.#setbacks = 0
        this.#retries.reset()
      }
    }
  }

  /** A turn may be long in coming, so the server, the queue and the file are looked at only then. */
  async #step(transfer: Transfer): Promise<Step & Findings> {
    const { api, queue, reader } = this.#context
    const endTurn =
      transfer.isAtStart && (await api.throttle.turn(this.#queued.place, this.#file.size))
    let step: Step | undefined

    try {
      const known = await this.#knownToServer()
      if ((await queue.stillQueued([this.#queued])).length === 0) return { isWithdrawn: true }
      if (await reader.hasChanged(this.#file)) return { hasChanged: true }
      if (known) return { known }

      step = await transfer.step()
    } finally {
      if (endTurn) endTurn(step?.allowance)
    }

    // A platform cannot always tell a file that has gone from a network that has.
    const hasChanged = step.failure?.status === 0 && (await reader.hasChanged(this.#file))
    return { ...step, hasChanged }
  }

  /** What the server has of this file, if that is a reason not to send it. */
  async #knownToServer(): Promise<Check | undefined> {
    if (!this.#check || this.#check.isStale()) {
      const { sha256 } = this.#file
      this.#check = (await this.#context.api.check([sha256]))(sha256)
    }

    const { status } = this.#check
    if (this.#queued.file.force && !this.#overridden) {
      this.#overridden = status
      await this.#context.queue.saveOverridden(this.#queued, status)
    }

    const isWanted = status === 'new' || (status !== 'present' && status === this.#overridden)
    return isWanted ? undefined : this.#check
  }

  async #describe(): Promise<Sending> {
    const { api, reader, prepare, report, stop } = this.#context
    const { file } = this.#queued
    const { name, sha256, size } = this.#file

    let prepared: UploadFields | undefined
    try {
      prepared = await untilAborted(Promise.resolve(prepare?.(file)), stop)
    } catch (error) {
      throwIfAborted(stop)
      throw new FileFailure(
        error instanceof FstopError ? error : new FstopError('unreadable', messageOf(error)),
      )
    }

    const { filename = name, ...others } = { ...file, ...prepared }
    const fields = encodeFields({ ...others, filename, sha256 })
    const onSent = (bytesSent: number): void => report({ type: 'sending', file, bytesSent, size })
    return { api, reader, file: this.#file, fields, onSent }
  }

  /** Returns once it is worth going on. */
  async #getOver(failure: Answer): Promise<void> {
    const { status, body } = failure
    const error = errorOf(failure)
    this.#check = undefined

    // The throttle sits it out, for all files.
    if (status === 429) return
    if (TOO_LARGE.includes(status)) throw new FileFailure(error)
    if (body.code === 'quota_exceeded' && this.#context.failOverQuota) throw new FileFailure(error)
    if (!isForeign(failure)) {
      if (REFUSALS.includes(status)) throw new FileFailure(error)
      if (SETBACKS.includes(status)) return this.#countSetback(error)
    }

    // Even an empty 200 has a code in `error`, as an answer that is not fstop's.
    const coded = { ...failure, body: { code: error.code, detail: error.message } }
    if (!(await this.#retries.waitAfter(coded))) throw error
    if (body.code === 'internal') this.#countSetback(error)
  }

  #countSetback(error: FstopError): void {
    if (++this.#setbacks >= MAX_SETBACKS) throw new FileFailure(error)
  }
}

/** The trouble is with this one file. */
class FileFailure extends Error {
  readonly reason: FstopError

  constructor(reason: FstopError) {
    super(reason.message)
    this.reason = reason
  }
}
