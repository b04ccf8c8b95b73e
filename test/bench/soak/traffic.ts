/** The two ways in which any call may be turned away, each with a Retry-After. */
const REFUSALS = { 429: 'rate_limited', 503: 'unavailable' }

/** Sends the phones' calls, and keeps a record of the answers. */
export class Traffic {
  readonly statuses: Record<number, number> = {}
  /** Each answer that the API does not promise, and each broken connection. */
  readonly surprises: string[] = []
  /** When each 503 came. */
  readonly unavailableAt: number[] = []
  readonly #client

  constructor(client) {
    this.#client = client
  }

  /** Gives the answer if its status is one of those expected. */
  async send(expected, call) {
    const request = `${call.method ?? 'GET'} ${call.path}`
    const answer = await this.#client.send(call).catch((error) => {
      this.surprises.push(`${request}: ${error.message}`)
    })
    if (!answer) return undefined

    const { status } = answer
    this.statuses[status] = (this.statuses[status] ?? 0) + 1
    if (expected.includes(status)) return answer

    if (status === 503) this.unavailableAt.push(performance.now())
    if (!isRefusal(answer)) this.surprises.push(`${request}: ${status} ${answer.bytes()}`)
    return undefined
  }
}

function isRefusal({ status, headers, json }) {
  return status in REFUSALS && headers['retry-after'] > 0 && json().code === REFUSALS[status]
}
