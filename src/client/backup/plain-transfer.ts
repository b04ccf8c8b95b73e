import { allowanceIn, UNLIMITED } from './allowance.ts'
import type { Arrival, Sending, Step, Transfer } from './transfer.ts'
import type { IgnoredField } from './types.ts'

/** The whole file in one request. */
export class PlainTransfer implements Transfer {
  readonly isAtStart = true
  readonly offset = 0
  readonly #sending: Sending
  #mayHaveArrived = false

  constructor(sending: Sending) {
    this.#sending = sending
  }

  async step(): Promise<Step> {
    const { api, reader, file, fields, onSent } = this.#sending
    const answer = await api.send<{ id: string }, { ignored?: IgnoredField[] }>({
      ...reader.asBody(file, 'POST', { start: 0, end: file.size }, onSent),
      path: `/api/photos?${fields.query ?? `sha256=${file.sha256}`}`,
      headers: { 'Content-Type': 'application/octet-stream' },
    })
    const { data: photo, meta } = answer.body

    if (!photo?.id) {
      this.#mayHaveArrived ||= answer.status === 0 || answer.status >= 500
      return { failure: answer, allowance: allowanceIn(answer) }
    }

    const isKnown = answer.status === 200
    const arrival = {
      id: photo.id,
      photo,
      ignored: meta?.ignored,
      isDuplicate: isKnown && !this.#mayHaveArrived,
      isUnconfirmed: isKnown,
    }
    // An upload that passes with no word of limits is under none.
    return { arrival, allowance: allowanceIn(answer) ?? UNLIMITED }
  }

  async recover(id: string): Promise<Arrival | undefined> {
    return this.#mayHaveArrived ? { id, isUnconfirmed: true } : undefined
  }
}
