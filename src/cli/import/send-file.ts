// Gets one file's bytes to the server: a small one in one request, a large one by tus.
import { type ApiAnswer, type ApiClient, FileError, MAX_TRIES } from '../client/api-client.ts'
import type { Details } from '../export/sidecar.ts'

/** A larger file goes by tus. After a failure it goes in chunks of this size, so a cut costs no more. */
const SMALL_CHUNK_BYTES = 5 * 1024 * 1024

/** The link is idle for half a second after each chunk, so they start large. Cloudflare takes 100 MB. */
const LARGE_CHUNK_BYTES = 16 * SMALL_CHUNK_BYTES

const TUS = { 'Tus-Resumable': '1.0.0' }

const STATUSES_ABOUT_THE_FILE = [400, 413, 422]

/** No answer, a timeout, an offset that has moved on, a busy upload, or the flood guard. */
const STATUSES_THAT_PASS = [0, 408, 409, 423, 429]

/** The server, or the user's plan, takes no file of this type. */
export class UnsupportedError extends FileError {}

export interface ServerPhoto extends Details {
  readonly id: string
  readonly createdAt: string
  readonly updatedAt: string
}

export interface Arrival {
  readonly id: string
  /** False if the server says that it had these bytes already. */
  readonly isNew: boolean
  /** Its record, where that has come along already. */
  readonly record?: ServerPhoto
}

interface UploadState {
  readonly offset: number
  readonly photoId: string | null
}

export async function sendFile(
  api: ApiClient,
  file: Blob,
  fields: Readonly<Record<string, string>>,
): Promise<Arrival> {
  const upload = file.size > SMALL_CHUNK_BYTES ? await openUpload(api, file, fields) : undefined
  if (upload) return { id: await sendChunks(api, file, upload), isNew: true }

  const path = `/api/photos?${new URLSearchParams(fields)}`
  const answer = await api.send<ServerPhoto>({ method: 'POST', path, file })
  if (!answer.body.data) throw errorFor(api, answer)
  return { id: answer.body.data.id, isNew: answer.status === 201, record: answer.body.data }
}

/** The upload's path, or undefined if the server is of a release without tus. */
async function openUpload(
  api: ApiClient,
  file: Blob,
  fields: Readonly<Record<string, string>>,
): Promise<string | undefined> {
  const metadata = Object.entries(fields).map(
    ([name, value]) => `${name} ${Buffer.from(value).toString('base64')}`,
  )
  const headers = {
    ...TUS,
    'Upload-Length': `${file.size}`,
    'Upload-Metadata': metadata.join(','),
    'Idempotency-Key': crypto.randomUUID(),
  }

  const answer = await api.send({ method: 'POST', path: '/api/uploads', headers })
  if (answer.status === 404) return undefined
  if (answer.status !== 201) throw errorFor(api, answer)

  // Only the id is taken from `Location`, so the token goes to no other address.
  return `/api/uploads/${answer.headers.get('Location')?.split('/').at(-1)}`
}

/**
 * Returns the photo's id. A try counts as failed only if it brought no byte further. Chunks meet
 * no rule of the plan, so they do not queue behind other files that are waiting out a limit.
 */
async function sendChunks(api: ApiClient, file: Blob, path: string): Promise<string> {
  let state: UploadState = { offset: 0, photoId: null }
  let chunkBytes = LARGE_CHUNK_BYTES

  for (let failedTries = 0; state.photoId === null; ) {
    const { offset } = state
    const answer = await api.sendOnce({
      method: 'PATCH',
      path,
      headers: { ...TUS, 'Upload-Offset': `${offset}` },
      file: file.slice(offset, offset + chunkBytes, 'application/offset+octet-stream'),
    })
    const { status } = answer

    if (status === 204) {
      state = stateIn(answer)
    } else if (status >= 500 || STATUSES_THAT_PASS.includes(status)) {
      chunkBytes = SMALL_CHUNK_BYTES
      await api.backOff(answer, failedTries + 1)

      // Unlike a GET, a HEAD waits while the broken request is still keeping its bytes.
      const asked = await api.sendOnce({ method: 'HEAD', path, headers: TUS })
      if (asked.status === 200) state = stateIn(asked)
    } else {
      // The upload has expired, or was dropped for newer ones. The next run starts it again.
      throw status === 404 ? new FileError(api.explain(answer)) : errorFor(api, answer)
    }

    if (state.offset > offset) failedTries = 0
    else if (status !== 429 && ++failedTries === MAX_TRIES) throw errorFor(api, answer)
  }
  return state.photoId
}

function stateIn({ headers }: ApiAnswer): UploadState {
  return { offset: Number(headers.get('Upload-Offset')), photoId: headers.get('Photo-Id') }
}

/** Only a `FileError` lets the run go on with the other files. */
export function errorFor(api: ApiClient, answer: ApiAnswer): Error {
  const reason = api.explain(answer)
  if (answer.status === 415) return new UnsupportedError(reason)

  return STATUSES_ABOUT_THE_FILE.includes(answer.status) ? new FileError(reason) : new Error(reason)
}
