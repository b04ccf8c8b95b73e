import { EXTENSIONS, type ImageType } from '../image-type.ts'
import { metadataOf } from '../metadata/image-metadata.ts'
import { findInStored } from '../metadata/scanner.ts'
import { unpack } from '../metadata/unpack.ts'
import { type ByteSource, partOf } from './byte-source.ts'
import {
  type InnerPreview,
  jpegsAt,
  previewsInExif,
  previewsInTiff,
  uprightSources,
} from './inner-previews.ts'
import { layoutOf } from './jpeg-layout.ts'
import { MAX_SOURCE_BYTES, type Source } from './renderer.ts'
import { heifStillLength, jpegStillLength } from './still-length.ts'

/** Enough to pass 20 MB of segments, since a phone may keep a depth map among them. */
const MAX_JPEG_READS = 48

/** The largest preview, and one more in case that one is damaged. */
const MAX_PREVIEWS = 2

const HEIF_TYPES: readonly string[] = ['image/heic', 'image/heif', 'image/avif']
const TIFF_TYPES: readonly string[] = ['image/tiff', 'image/x-adobe-dng']

/** Whether the file goes to Images as it is, without a look inside it first. */
export function isSentWhole(type: string | undefined, size: number): boolean {
  return size <= MAX_SOURCE_BYTES && !TIFF_TYPES.includes(type ?? '')
}

export function wholeSource(file: ByteSource, type?: string): Source {
  return { type, memoryBytes: file.size, open: () => file.stream() }
}

/** What else a rendition can be made from, best first: the still alone, then the previews inside. */
export async function sourcesInside(file: ByteSource, type: string | undefined): Promise<Source[]> {
  if (!isKnown(type)) return []

  const findings = await findInStored({ type, size: file.size }, file.read)
  const { orientation } = await metadataOf(findings)
  const exif = findings.blocks.find(({ kind }) => kind === 'exif')
  const previews: InnerPreview[] = exif ? previewsInExif(await unpack(exif)) : []

  const isTooLarge = file.size > MAX_SOURCE_BYTES
  let stillLength: number | null = null

  if (type === 'image/jpeg') {
    const { previews: ranges, pixelsAt } = await layoutOf(file, MAX_JPEG_READS)
    previews.push(...jpegsAt(file, ranges))
    if (isTooLarge && pixelsAt !== null) stillLength = await jpegStillLength(file, pixelsAt)
  } else if (HEIF_TYPES.includes(type)) {
    if (isTooLarge) stillLength = await heifStillLength(file)
  } else if (TIFF_TYPES.includes(type)) {
    previews.push(...(await previewsInTiff(file)))
    // A decoder of TIFF would take a DNG's first directory, often a thumbnail, for the photo.
    if (!isTooLarge && findings.type === 'image/tiff') stillLength = file.size
  }

  const still = stillLength === null ? null : partOf(file, { offset: 0, length: stillLength })
  const upright = await uprightSources(previews, orientation ?? 1)
  return [...(still ? [wholeSource(still)] : []), ...upright.slice(0, MAX_PREVIEWS)]
}

function isKnown(type: string | undefined): type is ImageType {
  return Object.hasOwn(EXTENSIONS, type ?? '')
}
