import { EXTENSIONS, type ImageType } from '../image-type.ts'
import { type ImageMetadata, metadataOf } from '../metadata/image-metadata.ts'
import { findInStored, readMetadata } from '../metadata/scanner.ts'
import { unpack } from '../metadata/unpack.ts'
import type { Size } from '../metadata/values.ts'
import { type ByteSource, partOf } from './byte-source.ts'
import { profileIn } from './colour-profile.ts'
import { jpegsAt, previewsInExif, previewsInTiff } from './inner-previews.ts'
import { layoutOf } from './jpeg-layout.ts'
import { MAX_SOURCE_BYTES, type Source } from './renderer.ts'
import { heifStillLength, jpegStillLength } from './still-length.ts'
import { type PreviewSource, uprightSources } from './upright-sources.ts'

/** Enough to pass 20 MB of segments, since a phone may keep a depth map among them. */
const MAX_JPEG_READS = 48

/** The best preview, and one more in case that one is damaged. */
const MAX_PREVIEWS = 2

const HEIF_TYPES: readonly string[] = ['image/heic', 'image/heif', 'image/avif']
const TIFF_TYPES: readonly string[] = ['image/tiff', 'image/x-adobe-dng']

interface Contents {
  /** The photo without what follows it, if Images takes that. */
  readonly still: Source | null
  readonly previews: readonly PreviewSource[]
}

/** Whether the file goes to Images as it is, without a look inside it first. */
export function isSentWhole(type: string | undefined, size: number): boolean {
  return size <= MAX_SOURCE_BYTES && !TIFF_TYPES.includes(type ?? '')
}

export function wholeSource(file: ByteSource, type?: string, size?: Size): Source {
  return { type, size, memoryBytes: file.size, open: () => file.stream() }
}

/** As displayed, if the file tells it. */
export async function readSize(file: ByteSource, type?: string): Promise<Size | undefined> {
  if (!isKnown(type)) return undefined
  return sizeIn(await readMetadata({ type, size: file.size }, file.read))
}

/** What else a rendition can be made from, best first: the still alone, then the previews inside. */
export async function sourcesInside(file: ByteSource, type: string | undefined): Promise<Source[]> {
  const { still, previews } = await contentsOf(file, type)
  const usable = [
    ...previews.filter(({ shownTo }) => shownTo === 'anyone'),
    ...previews.filter(({ shownTo }) => shownTo === 'owner'),
  ]
  return [...(still ? [still] : []), ...usable.slice(0, MAX_PREVIEWS)]
}

export async function contentsOf(file: ByteSource, type: string | undefined): Promise<Contents> {
  if (!isKnown(type)) return { still: null, previews: [] }

  const findings = await findInStored({ type, size: file.size }, file.read)
  const metadata = await metadataOf(findings)
  const exif = findings.blocks.find(({ kind }) => kind === 'exif')
  const previews = exif ? previewsInExif(await unpack(exif)) : []

  const isTooLarge = file.size > MAX_SOURCE_BYTES
  let stillLength: number | null = null
  let profile = (): Promise<Uint8Array> => profileIn(file, type)

  if (type === 'image/jpeg') {
    const layout = await layoutOf(file, MAX_JPEG_READS)
    const { pixelsAt } = layout
    previews.push(...jpegsAt(file, layout.previews))
    profile = async () => layout.profile
    if (isTooLarge && pixelsAt !== null) stillLength = await jpegStillLength(file, pixelsAt)
  } else if (HEIF_TYPES.includes(type)) {
    if (isTooLarge) stillLength = await heifStillLength(file)
  } else if (TIFF_TYPES.includes(type)) {
    previews.push(...(await previewsInTiff(file)))
    // A decoder of TIFF would take a DNG's first directory, often a thumbnail, for the photo.
    if (!isTooLarge && findings.type === 'image/tiff') stillLength = file.size
  }

  const size = sizeIn(metadata)
  const orientation = metadata.orientation ?? 1
  const still = stillLength === null ? null : partOf(file, { offset: 0, length: stillLength })

  return {
    still: still && wholeSource(still, undefined, size),
    previews: await uprightSources(previews, { size, orientation, profile }),
  }
}

function sizeIn({ width, height }: ImageMetadata): Size | undefined {
  return width && height ? { width, height } : undefined
}

function isKnown(type: string | undefined): type is ImageType {
  return Object.hasOwn(EXTENSIONS, type ?? '')
}
