// A segment is a file of sorted rows that never changes. It holds blocks of lines, each line a key
// and a value in JSON with a tab between them. Then come an index of the blocks, and its length.
import type { Folder } from './folder.ts'
import { type Bounds, isWithin } from './key-range.ts'

/** The value stays JSON text, so that a merge does not parse it. */
export type Row = readonly [key: string, json: string]

/** In place of a value. It hides the key's rows in older segments. */
export const TOMBSTONE = ''

const BLOCK_BYTES = 32 * 1024
const WRITE_BYTES = 512 * 1024
const LENGTH_DIGITS = 12

interface Block {
  readonly firstKey: string
  readonly lastKey: string
  readonly start: number
  readonly length: number
}

interface Index {
  readonly blocks: Block[]
  readonly rowCount: number
  /** Whether all older segments are void. */
  readonly clears: boolean
}

export interface Segment extends Index {
  readonly name: string
}

/** A power cut can leave a file short, or with zeros in it. */
export class TornSegment extends Error {
  readonly file: string

  constructor(file: string) {
    super(`The file ${file} of the client's storage is damaged`)
    this.file = file
  }
}

export function asciiJson(value: unknown): string {
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(value).replace(/[\u0080-\uffff]/g, escaped)
}

export async function writeSegment(
  folder: Folder,
  name: string,
  batches: AsyncIterable<Row[]> | Row[][],
  clears: boolean,
): Promise<void> {
  const blocks: Block[] = []
  let rowCount = 0
  let start = 0
  let unwritten = ''
  let open: { firstKey: string; lastKey: string; text: string } | undefined

  function closeBlock(): void {
    if (!open) return
    const { text, ...keys } = open
    blocks.push({ ...keys, start, length: text.length })
    start += text.length
    unwritten += text
    open = undefined
  }

  for await (const rows of batches) {
    for (const [key, json] of rows) {
      open ??= { firstKey: key, lastKey: key, text: '' }
      open.lastKey = key
      open.text += `${asciiJson(key)}\t${json}\n`
      if (open.text.length >= BLOCK_BYTES) closeBlock()
    }
    rowCount += rows.length
    if (unwritten.length >= WRITE_BYTES) {
      await folder.append(name, unwritten)
      unwritten = ''
    }
  }
  closeBlock()

  const index = asciiJson({ blocks, rowCount, clears } satisfies Index)
  await folder.append(name, unwritten + index + String(index.length).padStart(LENGTH_DIGITS, '0'))
}

export async function openSegment(folder: Folder, name: string): Promise<Segment> {
  const end = (await folder.size(name)) - LENGTH_DIGITS
  const length = end > 0 ? Number(await folder.read(name, end, LENGTH_DIGITS)) : 0
  if (!Number.isInteger(length) || length <= 0 || length > end) throw new TornSegment(name)

  const text = await folder.read(name, end - length, length)
  try {
    const { blocks, rowCount, clears }: Index = JSON.parse(text)
    return { name, blocks: [...blocks], rowCount, clears }
  } catch {
    throw new TornSegment(name)
  }
}

/** The rows within the bounds, a block at a time. */
export async function* scanSegment(
  folder: Folder,
  { name, blocks }: Segment,
  bounds: Bounds,
  descending: boolean,
): AsyncGenerator<Row[], void> {
  const wanted = blocks.filter(
    ({ firstKey, lastKey }) =>
      lastKey >= bounds.lower && (bounds.upper === undefined || firstKey < bounds.upper),
  )

  for (const block of descending ? wanted.reverse() : wanted) {
    const rows = (await readBlock(folder, name, block)).filter(([key]) => isWithin(key, bounds))
    if (rows.length > 0) yield descending ? rows.reverse() : rows
  }
}

/** The rows of those of the keys that the segment has. `keys` is sorted. */
export async function findRows(
  folder: Folder,
  { name, blocks }: Segment,
  keys: readonly string[],
): Promise<Row[]> {
  const found: Row[] = []
  let next = 0

  for (const block of blocks) {
    const wanted = new Set<string>()
    for (let key = keys[next]; key !== undefined && key <= block.lastKey; key = keys[++next]) {
      if (key >= block.firstKey) wanted.add(key)
    }
    if (wanted.size === 0) continue
    found.push(...(await readBlock(folder, name, block)).filter(([key]) => wanted.has(key)))
  }
  return found
}

async function readBlock(folder: Folder, name: string, { start, length }: Block): Promise<Row[]> {
  const text = await folder.read(name, start, length)
  if (text.length !== length || text.includes('\0')) throw new TornSegment(name)

  return text
    .slice(0, -1)
    .split('\n')
    .map((line) => {
      const tab = line.indexOf('\t')
      return [JSON.parse(line.slice(0, tab)), line.slice(tab + 1)]
    })
}
