import { type Answer, isForeign } from '../request/answer.ts'
import { allowanceIn } from './allowance.ts'
import type { Arrival, Sending, Step, Transfer } from './transfer.ts'
import type { IgnoredField } from './types.ts'

/** A larger file goes by tus. After a failure, its chunks start again from this size. */
export const SMALL_CHUNK_BYTES = 5 * 1024 * 1024

/** The link rests after each chunk, so they start large. Cloudflare takes 100 MB. */
const LARGE_CHUNK_BYTES = 16 * SMALL_CHUNK_BYTES

const TUS = { 'Tus-Resumable': '1.0.0' }

/**
 * A file in chunks, by tus 1.0. The upload's `Idempotency-Key` comes from the file and its fields,
 * so after a restart the server gives the same upload, and nothing need be saved here.
 */
export class TusTransfer implements Transfer {
  readonly #sending: Sending
  #path: string | undefined
  #isOffsetKnown = false
  #chunkBytes = LARGE_CHUNK_BYTES
  #maxChunkBytes = LARGE_CHUNK_BYTES
  offset = 0

  constructor(sending: Sending) {
    this.#sending = sending
  }

  get isAtStart(): boolean {
    return this.#path === undefined
  }

  async step(): Promise<Step> {
    if (this.#path === undefined) return this.#open()

    const answer = this.#isOffsetKnown
      ? await this.#append(this.#path)
      : await this.#ask(this.#path)
    const { 'upload-offset': offset = '', 'photo-id': id } = answer.headers
    const isStuck = answer.status === 204 && Number(offset) <= this.offset && !id

    this.#isOffsetKnown = answer.body.code === undefined && /^\d+$/.test(offset) && !isStuck
    if (!this.#isOffsetKnown) return { failure: answer }

    this.offset = Number(offset)
    return id ? { arrival: (await this.recover(id)) ?? { id } } : {}
  }

  /** Only the upload's record says which fields were left out. */
  async recover(id: string): Promise<Arrival | undefined> {
    if (this.#path === undefined) return undefined

    const { api } = this.#sending
    const request = { method: 'GET', path: this.#path }
    const { body } = await api.ask<{ photoId: string | null }, { ignored?: IgnoredField[] }>(
      request,
    )
    return body.data?.photoId === id ? { id, ignored: body.meta?.ignored } : undefined
  }

  async #open(): Promise<Step> {
    const { api, file, fields } = this.#sending
    const answer = await api.send({
      method: 'POST',
      path: '/api/uploads',
      headers: {
        ...TUS,
        'Upload-Length': String(file.size),
        'Upload-Metadata': fields.header,
        'Idempotency-Key': `${file.sha256}-${file.size}-${checksumOf(fields.header)}`,
      },
    })

    // Only the id is taken from `Location`, so the token goes to no other address.
    const id = answer.status === 201 && /[\w-]+$/.exec(answer.headers.location ?? '')?.[0]
    if (id) this.#path = `/api/uploads/${id}`
    return { failure: id ? undefined : answer, allowance: allowanceIn(answer) }
  }

  /** Unlike the other answers, a `HEAD` waits while a broken request is still keeping its bytes. */
  async #ask(path: string): Promise<Answer> {
    const answer = await this.#sending.api.send({ method: 'HEAD', path, headers: TUS })
    if (![401, 403, 404, 410].includes(answer.status)) return answer

    // It has no body to say why. Opening the upload again either mends that or says it.
    this.#path = undefined
    return asSetback(answer)
  }

  async #append(path: string): Promise<Answer> {
    const { api, reader, file, onSent } = this.#sending
    const range = { start: this.offset, end: Math.min(this.offset + this.#chunkBytes, file.size) }
    const answer = await api.send({
      ...reader.asBody(file, 'PATCH', range, onSent),
      path,
      headers: {
        ...TUS,
        'Content-Type': 'application/offset+octet-stream',
        'Upload-Offset': String(range.start),
      },
    })

    const doubled = Math.min(2 * this.#chunkBytes, this.#maxChunkBytes)
    this.#chunkBytes = answer.status === 204 ? doubled : SMALL_CHUNK_BYTES

    const isLarge = range.end - range.start > SMALL_CHUNK_BYTES
    if (!(isLarge && answer.status === 413 && isForeign(answer))) return answer

    // A gateway takes less than Cloudflare does.
    this.#maxChunkBytes = SMALL_CHUNK_BYTES
    return asSetback(answer)
  }
}

/** For a refusal that the next step mends. */
function asSetback(answer: Answer): Answer {
  const detail = `The server would not go on with the upload (${answer.status}).`
  return { ...answer, status: 409, body: { code: 'conflict', detail } }
}

/** Tells one set of fields from another, since an upload keeps those that it was opened with. */
function checksumOf(text: string): number {
  return [...text].reduce((sum, character) => (31 * sum + character.charCodeAt(0)) >>> 0, 0)
}
