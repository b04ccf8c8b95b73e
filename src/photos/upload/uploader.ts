import { v7 as uuidv7 } from 'uuid'
import { DomainError, describeFailure, UnavailableError } from '../../errors.ts'
import { log } from '../../lib/log.ts'
import type { Plan } from '../../limits/plans.ts'
import type { ImageStore } from '../../media/store/image-store.ts'
import type { StoredPhoto } from '../photo-repository.ts'
import type { NewPhoto, PhotoRows } from './photo-rows.ts'
import { quotaExceeded, roomLeft } from './quota.ts'
import {
  declaredLength,
  photoTooLarge,
  type Upload,
  type UploadDetails,
  uploadDetails,
} from './upload.ts'

/**
 * Turns an upload into an object and a row, in that order, so a row always has its object. An
 * object is removed here only when it is certain to have no row; any doubt is left to the sweep.
 */
export class Uploader {
  readonly #rows: PhotoRows
  readonly #images: ImageStore
  readonly #plan: Plan

  constructor(rows: PhotoRows, images: ImageStore, plan: Plan) {
    this.#rows = rows
    this.#images = images
    this.#plan = plan
  }

  async store(upload: Upload): Promise<StoredPhoto> {
    const { maxPhotoBytes, quota } = this.#plan
    const length = declaredLength(upload, maxPhotoBytes)

    const { usage, hasContent } = await this.#rows.look(upload.details.sha256)
    if (hasContent) return this.#confirmDuplicate(upload)

    const room = roomLeft(quota, usage)
    if (room === 0 || length - upload.body.overhead > room) throw quotaExceeded(quota, usage)

    // A form's length only bounds its file's, so both limits are checked again on the way.
    const chunks = measured(upload.body.chunks(), (size) => {
      if (size > maxPhotoBytes) throw photoTooLarge(maxPhotoBytes)
      if (size > room) throw quotaExceeded(quota, usage)
    })

    const id = uuidv7()
    let details: UploadDetails = {}
    const { metadata, ...image } = await this.#images.put(id, chunks, {
      maxLength: length,
      accept: ({ sha256 }) => {
        details = confirmedDetails(upload, sha256)
      },
    })

    const { caption = null, filename = null } = details
    return this.#record({ id, caption, filename, ...image, ...metadata })
  }

  /** Hashes the bytes without storing them: a wrong `sha256` must not pass for a stored photo. */
  async #confirmDuplicate(upload: Upload): Promise<StoredPhoto> {
    const sha256 = await this.#images.digest(upload.body.chunks())
    confirmedDetails(upload, sha256)

    const photo = await this.#rows.revive(sha256)
    if (!photo) throw sendAgain('The stored twin of an upload was deleted while it was read')
    return { photo, duplicate: true }
  }

  async #record(row: NewPhoto): Promise<StoredPhoto> {
    const { quota } = this.#plan
    const { photo, usage } = await this.#rows.insert(row, quota)
    if (photo?.id === row.id) return { photo, duplicate: false }

    await this.#images.remove([row.id]).catch((error: unknown) => {
      log('warn', 'object_left_to_sweep', { path: row.path, failure: describeFailure(error) })
    })

    if (photo) return { photo, duplicate: true }
    if (row.size > roomLeft(quota, usage)) throw quotaExceeded(quota, usage)
    throw sendAgain("An upload began over an hour ago by Postgres's clock")
  }
}

/** The details from before and within the body, once every hash among them is seen to be right. */
function confirmedDetails(upload: Upload, sha256: string): UploadDetails {
  const fromForm = uploadDetails(upload.body.fields())

  for (const claimed of [upload.details.sha256, fromForm.sha256]) {
    if (claimed !== undefined && claimed !== sha256) {
      const cause = `The bytes that arrived have the SHA-256 ${sha256}, not ${claimed}.`
      throw new DomainError('checksum_mismatch', `${cause} Nothing was stored; send them again.`)
    }
  }
  return { ...fromForm, ...upload.details }
}

async function* measured(
  chunks: AsyncIterable<Uint8Array>,
  onSize: (sizeSoFar: number) => void,
): AsyncGenerator<Uint8Array> {
  let size = 0
  for await (const chunk of chunks) {
    size += chunk.length
    onSize(size)
    yield chunk
  }
}

function sendAgain(reason: string): UnavailableError {
  return new UnavailableError('storage', { cause: new Error(reason) })
}
