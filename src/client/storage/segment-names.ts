// Writes are numbered from 1. The file `5-8` holds the writes 5 to 8, and `5-8.RANDOM` is a draft
// of it. So the names alone say what a store holds, and there is no manifest to keep in step.

export interface Span {
  readonly first: number
  readonly last: number
}

interface SegmentFile extends Span {
  readonly name: string
  readonly isDraft: boolean
}

export interface Listing {
  /** The segments that hold the store, oldest first. */
  readonly chain: SegmentFile[]
  readonly lastWrite: number
  /** Files whose writes another segment has too, drafts first. */
  readonly obsolete: SegmentFile[]
  /** Segments that follow a missing one. */
  readonly stranded: SegmentFile[]
}

export function segmentName({ first, last }: Span): string {
  return `${first}-${last}`
}

export function draftName(span: Span): string {
  return `${segmentName(span)}.${Math.random().toString(36).slice(2)}`
}

export function readListing(names: readonly string[]): Listing {
  const files = names.flatMap(parseName).sort((a, b) => a.first - b.first || b.last - a.last)
  const segments = files.filter(({ isDraft }) => !isDraft)
  const chain: SegmentFile[] = []
  let lastWrite = 0

  // Two processes may merge spans that overlap. That is harmless, since the later span wins.
  for (const segment of segments) {
    if (segment.first > lastWrite + 1 || segment.last <= lastWrite) continue
    chain.push(segment)
    lastWrite = segment.last
  }

  const isCovered = (file: SegmentFile) =>
    chain.some((other) => other !== file && other.first <= file.first && other.last >= file.last)
  const drafts = files.filter(({ isDraft }) => isDraft)

  return {
    chain,
    lastWrite,
    obsolete: [...drafts, ...segments].filter(isCovered),
    stranded: segments.filter(({ last }) => last > lastWrite),
  }
}

function parseName(name: string): SegmentFile[] {
  const [, first, last, suffix] = /^(\d+)-(\d+)(\.\w*)?$/.exec(name) ?? []
  if (first === undefined) return []
  return [{ name, first: Number(first), last: Number(last), isDraft: suffix !== undefined }]
}
