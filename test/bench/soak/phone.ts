import { createHash, hash } from 'node:crypto'
import { uploadsOf } from '../harness/photos.ts'

const newUpload = uploadsOf(50_000)

const TUS = { 'Tus-Resumable': '1.0.0', 'Content-Type': 'application/offset+octet-stream' }

/** What a phone does, in turn. Those that take a photo get the one stored last. */
const ROUTINE = `upload list upload original caption changes upload check trash restore upload
  thumbnail search resume bulk share guest resume guest revoke publish avatar avatar timeline deleteForGood account`.split(
  /\s+/,
)

/** One user of the API, who remembers every photo that the server has acknowledged. */
export class Phone {
  /** By id, each with the hash of the bytes that were sent. */
  readonly acknowledged = new Map()
  readonly #send
  #step: number
  #unanswered = undefined
  #resumable = undefined
  #share = undefined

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

  /** Sends the next half of a file by tus. After a refusal, a later turn asks where to go on. */
  async resume() {
    this.#resumable ??= { bytes: Buffer.concat(newUpload().body) }
    const upload = this.#resumable
    const { bytes } = upload
    const tus = (expected, method, headers = {}, body = undefined) =>
      this.#send(expected, {
        method,
        path: upload.url ?? '/api/uploads',
        headers: { ...TUS, ...headers },
        body,
      })

    upload.url ??= (await tus([201], 'POST', { 'Upload-Length': bytes.length }))?.headers.location
    let answer = upload.url && (await tus([200, 423], 'HEAD'))
    if (answer?.status !== 200) return

    const offset = Number(answer.headers['upload-offset'])
    const half = bytes.subarray(offset, offset + bytes.length / 2)
    answer = await tus([204], 'PATCH', { 'Upload-Offset': offset }, [half])

    const id = answer?.headers['photo-id']
    if (id && (await this.acknowledge(id, bytes))) this.#resumable = undefined
  }

  /** Remembers a photo that is known only by its id. False if it cannot be read just now. */
  async acknowledge(id, bytes) {
    const urls = (await this.#send([200], { path: `/api/photos/${id}` }))?.json().data.urls
    if (urls) this.acknowledged.set(id, { id, urls, sha256: hash('sha256', bytes) })
    return urls !== undefined
  }

  bulk() {
    const json = {
      action: 'update',
      ids: [...this.acknowledged.keys()],
      changes: { addTags: ['Sea'] },
    }
    return this.#send([200], { method: 'POST', path: '/api/photos/bulk', json })
  }

  /** It is 422 for a photo that an outage has left in the trash. */
  async share({ id }) {
    const answer = await this.#send([201, 422], {
      method: 'POST',
      path: '/api/shares',
      json: { photoIds: [id] },
    })
    this.#share = answer?.json().data
  }

  async guest() {
    if (!this.#share) return
    const asGuest = { isGuest: true, headers: { Accept: 'application/json' } }
    const [photo] =
      (await this.#send([200], { ...asGuest, path: this.#share.url }))?.json().data ?? []
    if (photo) await this.#send([200], { ...asGuest, path: photo.urls.thumbnail })
  }

  async revoke() {
    const share = this.#share
    this.#share = undefined
    if (share) await this.#send([204], { method: 'DELETE', path: `/api/shares/${share.id}` })
  }

  /** These two are 404 for a photo that an outage has left in the trash, or private. */
  publish = (_, path) => this.#send([200, 404], { method: 'PATCH', path, json: { public: true } })
  avatar = ({ id }) =>
    this.#send([200, 404], { isGuest: true, path: `/public/${id}/preview?size=square` })

  timeline = () => this.#send([200], { path: '/api/timeline' })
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

  /** The photos outside the trash, as the server lists them. */
  async listing() {
    const photos = []
    for (let cursor = ''; cursor !== null; ) {
      const path = `/api/photos?limit=200&cursor=${cursor}`
      const { data, meta } = (await this.#send([200], { path })).json()
      photos.push(...data)
      cursor = meta.nextCursor
    }
    return photos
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
