import { readExif } from './exif.ts'
import type { Camera, Facts } from './facts.ts'
import type { Moment } from './moment.ts'
import { unpack } from './unpack.ts'
import { positiveInteger } from './values.ts'
import { type Block, type Findings, MAX_METADATA_BYTES, type Size } from './walk.ts'
import { readXmp } from './xmp.ts'

/** What is absent or impossible is null. Every other value fits its column in Postgres. */
export interface ImageMetadata extends Camera {
  /** As displayed, after any turn. */
  readonly width: number | null
  readonly height: number | null
  /** The camera's wall clock, as `YYYY-MM-DDTHH:MM:SS`. */
  readonly takenAt: string | null
  /** The offset that was recorded with `takenAt`, as `+05:45`. */
  readonly takenOffset: string | null
  readonly latitude: number | null
  readonly longitude: number | null
}

/** EXIF orientations from this one up turn the image on its side. */
const FIRST_SIDEWAYS_ORIENTATION = 5

/** Each field comes from the first EXIF block that has it, else from the first XMP block. */
export async function metadataOf(findings: Findings): Promise<ImageMetadata> {
  const { exif, xmp } = await readBlocks(findings.blocks)
  const sources = [...exif, ...xmp]
  const first = <Field extends keyof Facts>(field: Field): Facts[Field] | null =>
    sources.find((facts) => facts[field] !== null)?.[field] ?? null

  const moments = [...momentsOf(exif), ...momentsOf(xmp)]
  const taken = moments.find(({ hasTime }) => hasTime) ?? moments[0]
  const position = first('position')

  // Decoders read the first EXIF block alone, and the size must agree with what they show.
  const orientation = exif[0]?.orientation ?? null
  const size = displayed(findings.size, findings.ignoresExifOrientation ? null : orientation)

  return {
    width: size?.width ?? null,
    height: size?.height ?? null,
    takenAt: taken?.wallClock ?? null,
    takenOffset: taken?.offset ?? null,
    latitude: position?.latitude ?? null,
    longitude: position?.longitude ?? null,
    make: first('make'),
    model: first('model'),
    lens: first('lens'),
    iso: first('iso'),
    fNumber: first('fNumber'),
    exposureTime: first('exposureTime'),
    focalLength: first('focalLength'),
    orientation,
  }
}

async function readBlocks(blocks: readonly Block[]): Promise<Record<Block['kind'], Facts[]>> {
  const read: Record<Block['kind'], Facts[]> = { exif: [], xmp: [] }
  let total = 0

  for (const block of blocks) {
    const bytes = await unpack(block)
    const facts = block.kind === 'exif' ? readExif(bytes) : readXmp(bytes)
    if (facts) read[block.kind].push(facts)

    total += bytes.length
    if (total >= MAX_METADATA_BYTES) break
  }
  return read
}

function momentsOf(sources: readonly Facts[]): Moment[] {
  const originals = sources.flatMap(({ original }) => original ?? [])
  return [...originals, ...sources.flatMap(({ created }) => created ?? [])]
}

function displayed(stored: Size | null, orientation: number | null): Size | null {
  const width = positiveInteger(stored?.width)
  const height = positiveInteger(stored?.height)
  if (width === null || height === null) return null

  const isSideways = orientation !== null && orientation >= FIRST_SIDEWAYS_ORIENTATION
  return isSideways ? { width: height, height: width } : { width, height }
}
