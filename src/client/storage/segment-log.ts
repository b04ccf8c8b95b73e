import type { Folder } from './folder.ts'
import type { Bounds } from './key-range.ts'
import { mergeRows } from './merge-rows.ts'
import {
  findRows,
  openSegment,
  type Row,
  type Segment,
  scanSegment,
  TOMBSTONE,
  TornSegment,
  writeSegment,
} from './segment.ts'
import { draftName, type Listing, readListing, type Span, segmentName } from './segment-names.ts'

/** Merging fewer would rewrite the same rows more often than it is worth. */
const MIN_MERGED = 4

/** The store as it was at one moment. */
export interface Snapshot {
  /** Oldest first. */
  readonly segments: readonly (Segment & Span)[]
  readonly lastWrite: number
}

/**
 * A log-structured merge tree in one folder. Each write adds a segment, and newer segments are
 * merged into older ones as they catch up in size. A file gets its name only when it is whole, so a
 * kill leaves at worst a draft. Only the segments' indexes are kept in memory.
 */
export class SegmentLog {
  readonly #folder: Folder
  #opened: Snapshot['segments'] = []

  constructor(folder: Folder) {
    this.#folder = folder
  }

  /** Runs `work` again if its files are merged away meanwhile, or one of them proves torn. */
  async withSnapshot<Result>(work: (snapshot: Snapshot) => Promise<Result>): Promise<Result> {
    while (true) {
      const listing = await this.#list()
      const usesCache = this.#opened.length > 0
      try {
        return await work(await this.#open(listing))
      } catch (error) {
        this.#opened = []
        if (usesCache || !isSameChain(listing, await this.#list())) continue
        if (!(error instanceof TornSegment)) throw error
        await this.#folder.remove(error.file)
      }
    }
  }

  async find({ segments }: Snapshot, keys: readonly string[]): Promise<Map<string, string>> {
    const found = new Map<string, string>()

    for (const segment of sinceLastClear(segments).reverse()) {
      const missing = keys.filter((key) => !found.has(key)).sort()
      for (const row of await findRows(this.#folder, segment, missing)) found.set(...row)
    }
    return found
  }

  /** Gives tombstones too. */
  scan(segments: readonly Segment[], bounds: Bounds, descending = false): AsyncIterable<Row[]> {
    const scan = (segment: Segment) => scanSegment(this.#folder, segment, bounds, descending)
    return mergeRows(sinceLastClear(segments).map(scan), descending)
  }

  /** Gives false if another process has written since the snapshot. */
  append({ lastWrite }: Snapshot, rows: Row[], clears: boolean): Promise<boolean> {
    return this.#add({ first: lastWrite + 1, last: lastWrite + 1 }, [rows], clears)
  }

  /** Keeps each segment larger than all newer ones together, which bounds their number and waste. */
  async compact({ segments, lastWrite }: Snapshot): Promise<void> {
    const isCleared = segments.some(({ clears }) => clears)
    const merged = isCleared ? segments : outgrown(segments)
    const first = merged[0]?.first ?? lastWrite

    if (first < lastWrite && (isCleared || merged.length >= MIN_MERGED)) {
      const rows = this.scan(merged, { lower: '' })
      await this.#add(
        { first, last: lastWrite },
        first === 1 ? withoutTombstones(rows) : rows,
        false,
      )
    }
    for (const { name } of (await this.#list()).obsolete) await this.#folder.remove(name)
  }

  async #add(span: Span, rows: AsyncIterable<Row[]> | Row[][], clears: boolean): Promise<boolean> {
    const draft = draftName(span)
    try {
      await writeSegment(this.#folder, draft, rows, clears)

      // A name is free again once its segment is merged. If that happened before now, the draft is
      // obsolete. If it happens later, the merger removes the draft before it frees the name.
      if ((await this.#list()).obsolete.some(({ name }) => name === draft)) return false
      return await this.#folder.publish(draft, segmentName(span))
    } finally {
      await this.#folder.remove(draft)
    }
  }

  async #open(listing: Listing): Promise<Snapshot> {
    // After a lost segment the store goes back to the writes before it, which are consistent.
    // A listing that was taken during a merge can lack one too, so it is checked first.
    if (listing.stranded.length > 0) {
      if (!isSameChain(listing, await this.#list())) throw new Error('The store has changed')
      for (const { name } of listing.stranded) await this.#folder.remove(name)
    }

    const segments: (Segment & Span)[] = []
    for (const file of listing.chain) {
      const known = this.#opened.find(({ name }) => name === file.name)
      segments.push(known ?? { ...file, ...(await openSegment(this.#folder, file.name)) })
    }
    this.#opened = segments
    return { segments, lastWrite: listing.lastWrite }
  }

  async #list(): Promise<Listing> {
    return readListing(await this.#folder.list())
  }
}

function isSameChain(a: Listing, b: Listing): boolean {
  return a.chain.map(segmentName).join() === b.chain.map(segmentName).join()
}

function sinceLastClear(segments: readonly Segment[]): Segment[] {
  return segments.slice(Math.max(0, segments.map(({ clears }) => clears).lastIndexOf(true)))
}

/** The oldest segment that has no more rows than all newer ones, and those. */
function outgrown(segments: Snapshot['segments']): Snapshot['segments'] {
  let newerRows = segments.reduce((sum, { rowCount }) => sum + rowCount, 0)

  for (const [position, { rowCount }] of segments.entries()) {
    newerRows -= rowCount
    if (rowCount <= newerRows) return segments.slice(position)
  }
  return []
}

async function* withoutTombstones(batches: AsyncIterable<Row[]>): AsyncIterable<Row[]> {
  for await (const rows of batches) yield rows.filter(([, json]) => json !== TOMBSTONE)
}
