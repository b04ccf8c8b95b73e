// The server cannot decode a video, so it has a preview only if someone supplies a frame.
import { execFile } from 'node:child_process'
import { resolve } from 'node:path'
import { promisify } from 'node:util'
import { Mutex } from '../../client/backup/mutex.ts'
import { isVideo } from '../../media/image-type.ts'
import type { ApiClient } from '../client/api-client.ts'
import type { Arrival } from './details.ts'
import type { LocalPhoto } from './items.ts'

/** The server's limits for a preview. */
const MAX_SIDE = 1600
const MAX_BYTES = 2_000_000

const TIMEOUT_MS = 60_000

/** Makes the pixels square, and then shrinks the frame if it is too large. */
const FILTERS = [
  'scale=iw*sar:ih',
  `scale='min(${MAX_SIDE},iw)':'min(${MAX_SIDE},ih)':force_original_aspect_ratio=decrease`,
  'setsar=1',
]

/** Gives videos their first frame as a poster, where ffmpeg is on PATH. */
export class Posters {
  readonly #api: ApiClient
  readonly #signal: AbortSignal
  /** One decoder at a time bounds the memory. */
  readonly #decoder = new Mutex()
  #hasFfmpeg = true

  constructor(api: ApiClient, signal: AbortSignal) {
    this.#api = api
    this.#signal = signal
  }

  /** The video has arrived either way, so a poster that cannot be made or is refused is no failure. */
  async supply(arrival: Arrival, photo: LocalPhoto): Promise<void> {
    // An export says what the video had, even if that was none.
    const isWanted = isVideo(photo.type) && photo.sidecar?.source !== 'export'
    if (!isWanted || !this.#hasFfmpeg || !(await this.#lacksPoster(arrival))) return

    const frame = await this.#decoder.run(() => this.#firstFrame(photo))
    if (!frame) return

    const path = `/api/photos/${arrival.id}/preview`
    await this.#api.send({ method: 'PUT', path, file: new Blob([frame]) })
  }

  async #lacksPoster({ isNew, record }: Arrival): Promise<boolean> {
    // A Live Photo's video is shown by its still.
    if (record?.kind === 'motion') return false
    if (isNew) return true
    if (!record?.urls || record.previewAt) return false

    // A poster that an early release stored has no `previewAt`.
    const { pathname, search } = new URL(record.urls.thumbnail)
    const { body } = await this.#api.sendOnce({ method: 'GET', path: pathname + search })
    return body.code === 'no_rendition'
  }

  async #firstFrame({ path }: LocalPhoto): Promise<Uint8Array<ArrayBuffer> | undefined> {
    // The format is named, so that no file can pass for a playlist which opens others.
    const input = ['-nostdin', '-v', 'error', '-f', 'mov', '-i', `file:${resolve(path)}`]
    const output = ['-frames:v', '1', '-vf', FILTERS.join(), '-q:v', '4', '-f', 'mjpeg', 'pipe:1']

    try {
      const { stdout } = await promisify(execFile)('ffmpeg', [...input, ...output], {
        encoding: 'buffer',
        maxBuffer: MAX_BYTES,
        timeout: TIMEOUT_MS,
        signal: this.#signal,
      })
      return stdout.length > 0 ? stdout : undefined
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') this.#hasFfmpeg = false
      return undefined
    }
  }
}
