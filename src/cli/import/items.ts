// What an import sends, and in which order.
import { sha256Of } from '../../client/node/node-files.ts'
import { isVideo } from '../../media/image-type.ts'
import { isCredible } from '../../photos/date-rules.ts'
import { compareText, type ExportedAlbum } from '../export/sidecar.ts'
import { type MediaFile, metadataIn } from './files.ts'
import type { Sidecar } from './sidecars.ts'

export interface FoundFile extends MediaFile {
  readonly sidecar: Sidecar | undefined
  /** Whether it is a Takeout's file, whose sidecar is missing. */
  readonly lacksSidecar: boolean
  readonly albums: readonly ExportedAlbum[]
}

export interface LocalPhoto extends FoundFile {
  readonly sha256: string
  /** Known for a video and for an exported file. The server pairs a Live Photo's halves by it. */
  readonly contentId: string | null
  /** Known for the same files. */
  readonly hasOwnDate: boolean
}

export async function readPhoto(file: FoundFile): Promise<LocalPhoto> {
  const sha256 = await sha256Of(file.location)
  const needsMetadata = isVideo(file.type) || file.sidecar?.source === 'export'
  if (!needsMetadata) return { ...file, sha256, contentId: null, hasOwnDate: false }

  const { contentId, dates } = await metadataIn(file)
  const hasOwnDate = dates.some((date) => isCredible(date, Date.now()))
  return { ...file, sha256, contentId, hasOwnDate }
}

/**
 * Groups the files into items: an exported Live Photo with its still first, or else one file.
 *
 * The server pairs any still and video of one identifier that are outside the trash and have no
 * partner. To get the pairs that an export had and no others, its trash is sent first and trashed at
 * once, then its pairs, and then the rest.
 */
export function itemsInOrder(files: readonly FoundFile[]): FoundFile[][] {
  const inOrder = files.toSorted(
    (a, b) => rankOf(a) - rankOf(b) || compareText(a.sidecar?.createdAt, b.sidecar?.createdAt),
  )
  const items = Map.groupBy(inOrder, (file) =>
    file.sidecar?.motionId ? `${rankOf(file)} ${file.sidecar.motionId}` : file,
  )
  return [...items.values()].map((halves) =>
    halves.sort((a, b) => Number(isVideo(a.type)) - Number(isVideo(b.type))),
  )
}

/** Of identical files only the first is sent, so one without a sidecar comes last. */
function rankOf({ sidecar }: FoundFile): number {
  if (!sidecar) return 3
  if (sidecar.isTrashed) return 0
  return sidecar.motionId ? 1 : 2
}
