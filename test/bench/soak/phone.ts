import { createHash, hash } from 'node:crypto'
import { uploadsOf } from '../harness/photos.ts'

const newUpload = uploadsOf(50_000)

/** What a phone does, in turn. Those that take a photo get the one stored last. */
const ROUTINE = `upload list upload original caption changes upload check trash restore upload
  thumbnail search deleteForGood account`.split(/\s+/)

/** One user of the API, who remembers every photo that the server has acknowledged. */
export class Phone {
  /** By id, each with the hash of the bytes that were sent. */
  readonly acknowledged = new Map()
  readonly #send
  #step: number
  #unanswered = undefined

  /** `send(expectedStatuses, call)` gives the answer, or undefined after a 429 or 503. */
  constructor(send, firstStep: number) {
    this.#send = send
    this.#step = firstStep
  }

  async act() {
    const photo = [...this.acknowledged.values()].at(-1)
    const action = photo ? ROUTINE[this.#step++ % ROUTINE.length] : 'upload'

    await this[action](photo, `/api/photos/${photo?.id}`)
  }

  /** Sends the same bytes again until they are acknowledged, as a backup does. */
  async upload() {
    this.#unanswered ??= newUpload()
    const answer = await this.#send([200, 201], this.#unanswered)
    if (!answer) return

    const [image, tail] = this.#unanswered.body
    const sha256 = createHash('sha256').update(image).update(tail).digest('hex')
    const { id, urls } = answer.json().data
    this.acknowledged.set(id, { id, urls, sha256 })
    this.#unanswered = undefined
  }

  list = () => this.#send([200], { path: '/api/photos?limit=50&with=albums' })
  search = () => this.#send([200], { path: '/api/photos?q=beach' })
  changes = () => this.#send([200], { path: '/api/changes' })
  account = () => this.#send([200], { path: '/api/me' })
  original = ({ urls }) => this.#send([200], { path: urls.original })
  thumbnail = ({ urls }) => this.#send([200], { path: urls.thumbnail })
  trash = (_, path) => this.#send([204], { method: 'DELETE', path })
  restore = (_, path) => this.#send([200], { method: 'POST', path: `${path}/restore` })

  /** It is 404 for a photo that an outage has left in the trash. */
  caption = (_, path) =>
    this.#send([200, 404], { method: 'PATCH', path, json: { caption: 'beach' } })

  check = ({ sha256 }) =>
    this.#send([200], { method: 'POST', path: '/api/photos/check', json: { sha256: [sha256] } })

  deleteForGood({ id }, path) {
    this.acknowledged.delete(id)
    return this.#send([204], { method: 'DELETE', path: `${path}?force=true` })
  }

  /** The ids of the acknowledged photos whose row or bytes cannot be read back. */
  async lostPhotos() {
    const lost = []
    for (const { id, urls, sha256 } of this.acknowledged.values()) {
      const row = await this.#send([200], { path: `/api/photos/${id}?trashed=with` })
      const original = await this.#send([200], { path: urls.original })
      if (!row || !original || hash('sha256', original.bytes()) !== sha256) lost.push(id)
    }
    return lost
  }
}
