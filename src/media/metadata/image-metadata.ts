import type { ImageType } from '../image-type.ts'
import { readExif } from './exif.ts'
import type { Camera, Facts } from './facts.ts'
import { readIptc } from './iptc.ts'
import type { Moment } from './moment.ts'
import { readPngText } from './png.ts'
import { Directory } from './tiff.ts'
import { unpack } from './unpack.ts'
import { measure, type Position, positiveInteger, type Size } from './values.ts'
import { type Block, type Findings, MAX_BYTES_OF_KIND } from './walk.ts'
import { readXmp } from './xmp.ts'

/** What is absent or impossible is null. Every other value fits its column in Postgres. */
export interface ImageMetadata extends Camera {
  /** The type that was given, unless the whole file shows a TIFF to be a DNG. */
  readonly type: ImageType
  /** As displayed, after any turn. */
  readonly width: number | null
  readonly height: number | null
  /** Each date that may be when it was taken, the best first. `chooseDate` picks from them. */
  readonly dates: readonly Moment[]
  readonly latitude: number | null
  readonly longitude: number | null
  /** Of a video, in seconds. */
  readonly duration: number | null
  /** What Apple writes into both halves of a Live Photo. At most 64 characters. */
  readonly contentId: string | null
  /** The file's own description, title or comment. At most 500 characters. */
  readonly description: string | null
  /** From XMP, then IPTC. */
  readonly keywords: readonly string[]
}

const MAX_KEYWORDS = 200

const BEYOND_LATIN_1 = /[^ -ÿ]/
const OTHER_SCRIPT = /(?!\p{Script=Latin})\p{L}/u

/** EXIF orientations from this one up turn the image on its side. */
const FIRST_SIDEWAYS_ORIENTATION = 5

const READERS: Record<Block['kind'], (bytes: Uint8Array, keyword?: string) => Facts | null> = {
  exif(bytes) {
    const main = Directory.first(bytes)
    return main && readExif(main)
  },
  xmp: readXmp,
  iptc: readIptc,
  text: readPngText,
}

/** Each field comes from the first that has it: EXIF or a video's boxes, XMP, IPTC, PNG text. */
export async function metadataOf(findings: Findings): Promise<ImageMetadata> {
  const { mainDirectory, blocks } = findings
  const movie = findings.movie ?? {}
  const exif = mainDirectory ? [readExif(mainDirectory)] : await readBlocks(blocks, 'exif')
  const xmp = await readBlocks(blocks, 'xmp')
  const iptc = await readBlocks(blocks, 'iptc')
  const text = await readBlocks(blocks, 'text')

  const sources = [...exif, movie, ...xmp, ...iptc, ...text]
  const all = <Field extends keyof Facts>(field: Field): NonNullable<Facts[Field]>[] =>
    sources.map((facts) => facts[field]).filter((value) => value !== null && value !== undefined)
  const first = <Field extends keyof Facts>(field: Field): NonNullable<Facts[Field]> | null =>
    all(field)[0] ?? null

  // A video's header has a time in any case, if only that of its export, so it comes last.
  const dates = [movie.original, ...[exif, xmp, text].map(datesOf), movie.created].flat()
  const position = bestPosition(sources)

  const cameraNames = [first('make'), first('model'), `${first('make')} ${first('model')}`]
  const descriptions = [...all('description'), ...all('title'), ...all('comment')]

  // Decoders read the first EXIF block alone, and the size must agree with what they show.
  // In a video, EXIF's orientation is that of a thumbnail.
  const orientation = findings.movie ? null : (exif[0]?.orientation ?? null)
  const size = displayed(findings.size, findings.ignoresExifOrientation ? null : orientation)

  return {
    type: findings.type,
    width: size?.width ?? null,
    height: size?.height ?? null,
    dates: dates.filter((date) => date !== null && date !== undefined),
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
    duration: measure(findings.duration ?? undefined),
    contentId: first('contentId'),
    description: descriptions.find((words) => !cameraNames.includes(words)) ?? null,
    keywords: keywordsOf(xmp, iptc),
  }
}

async function readBlocks(blocks: readonly Block[], kind: Block['kind']): Promise<Facts[]> {
  const read: Facts[] = []
  const totals = new Map<string | undefined, number>()

  for (const block of blocks.filter((candidate) => candidate.kind === kind)) {
    const total = totals.get(block.keyword) ?? 0
    if (total >= MAX_BYTES_OF_KIND[kind]) continue

    const bytes = await unpack(block)
    totals.set(block.keyword, total + bytes.length)

    const facts = READERS[kind](bytes, block.keyword)
    if (facts) read.push(facts)
  }
  return read
}

function datesOf(sources: readonly Facts[]): (Moment | null)[] {
  const originals = sources.flatMap(({ original }) => original ?? [])
  return [...originals, ...sources.flatMap(({ created }) => created ?? [])]
}

/** Editors write each keyword to both, and IPTC's copy may be garbled: `Łódź` as `?ód?` or `£ódŸ`. */
function keywordsOf(xmp: readonly Facts[], iptc: readonly Facts[]): string[] {
  const listed = (sources: readonly Facts[]): string[] =>
    sources.flatMap(({ keywords }) => keywords ?? [])
  const outline = (keyword: string): string => keyword.replace(/[^ -~]/gu, '?')

  // Only a keyword that Latin-1 cannot spell gets garbled, and never into another script.
  const atRisk = listed(xmp).filter((keyword) => BEYOND_LATIN_1.test(keyword))
  const outlines = new Set(atRisk.map(outline))
  const sound = listed(iptc).filter(
    (keyword) => OTHER_SCRIPT.test(keyword) || !outlines.has(outline(keyword)),
  )
  return [...new Set([...listed(xmp), ...sound])].slice(0, MAX_KEYWORDS)
}

/** The first, unless a later one leaves fewer of its hemispheres to be guessed. */
function bestPosition(sources: readonly Facts[]): Position | null {
  const guesses = (facts: Facts): number => facts.guessedHemispheres ?? 0
  const placed = sources.filter(({ position }) => position)
  return placed.sort((a, b) => guesses(a) - guesses(b))[0]?.position ?? null
}

function displayed(stored: Size | null, orientation: number | null): Size | null {
  const width = positiveInteger(stored?.width)
  const height = positiveInteger(stored?.height)
  if (width === null || height === null) return null

  const isSideways = orientation !== null && orientation >= FIRST_SIDEWAYS_ORIENTATION
  return isSideways ? { width: height, height: width } : { width, height }
}
