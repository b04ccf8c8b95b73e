// The two ways in which a resumable upload becomes a photo. Both close the upload with the insert.
import { originalPath } from '../../../media/object-paths.ts'
import { memoryForParts } from '../../../media/store/parts.ts'
import type { StoredPhoto } from '../../photo-repository.ts'
import { newPhoto } from '../../photo-rows.ts'
import { admit, commitPhoto, createPhoto, type Destination, withFields } from '../create-photo.ts'
import { detailsToKeep, readDetails } from '../details.ts'
import { limitForType } from '../sizes.ts'
import { checkSha256 } from '../upload.ts'
import type { OriginalBuilder, WholeBuild } from './original-builder.ts'
import { tusFieldsIn } from './upload-metadata.ts'
import { UPLOAD_LIFETIME_HOURS, UploadRows } from './upload-rows.ts'
import type { ResumableUpload } from './upload-table.ts'

/** A file of one part is in memory, and from here on it is an upload like any other. */
export function photoFromBytes(
  upload: ResumableUpload,
  file: Uint8Array,
  destination: Destination,
): Promise<StoredPhoto> {
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield file
  }

  const body = { length: file.length, overhead: 0, isInMemory: true, chunks, fields: () => [] }
  return createPhoto({ body, fields: tusFieldsIn(upload.metadata) }, closing(upload, destination))
}

/**
 * A larger file has been written and hashed on its way. Every step here is safe to repeat.
 *
 * Two requests may be finishing it, and they share its object. So this never removes the object:
 * that must wait until the upload is closed.
 */
export async function photoFromBuild(
  upload: ResumableUpload,
  { build, builder }: { build: WholeBuild; builder: OriginalBuilder },
  destination: Destination,
): Promise<StoredPhoto> {
  const { store, images, plan } = destination
  const sent = readDetails(tusFieldsIn(upload.metadata))
  const details = detailsToKeep(sent.details, plan)
  const { id, type, sha256 } = build
  const file = { path: originalPath(id), type, size: upload.length, sha256 }

  checkSha256(sent.details.sha256, sha256)
  limitForType(type, file.size, plan)
  const admission = await admit(store, plan.quota, file, { mayCreateAccount: false })

  await builder.complete(build)
  const [metadata] = await Promise.all([
    images.memory.run(store.ownerId, memoryForParts(file.size), () =>
      images.originals.readMetadata({ id, ...file }),
    ),
    images.originals.keepLongDetails(id, { provenance: admission.provenance, details }),
  ])

  const row = newPhoto(id, { ...file, metadata }, details)
  const maxAgeHours = UPLOAD_LIFETIME_HOURS + 1
  return withFields(sent, destination, (gains) =>
    commitPhoto(row, admission, closing(upload, destination), { gains, maxAgeHours }),
  )
}

function closing(upload: ResumableUpload, destination: Destination): Destination {
  return { ...destination, along: new UploadRows(destination.store).closingWithInsert(upload) }
}
