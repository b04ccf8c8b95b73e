import { tagAt, viewOf } from '../../lib/bytes.ts'
import { descriptionText } from './description.ts'
import type { Facts } from './facts.ts'
import { printableText, textOf } from './values.ts'

const TAG_MARKER = 0x1c
const IPTC_RESOURCE = 0x0404

/** A record's number, then a dataset's. */
const DATASET = { objectName: 0x0205, keyword: 0x0219, headline: 0x0269, caption: 0x0278 }

/** IPTC's caption, title and keywords, from bare records or from those among Photoshop's resources. */
export function readIptc(block: Uint8Array): Facts {
  const records = iptcIn(block)
  const view = viewOf(records)
  const values = new Map<number, Uint8Array>()
  const keywords: string[] = []

  for (let at = 0; records[at] === TAG_MARKER && at + 5 <= records.length; ) {
    const end = at + 5 + view.getUint16(at + 3)
    const dataset = view.getUint16(at + 1)
    const value = records.subarray(at + 5, end)

    if (dataset === DATASET.keyword) keywords.push(textOf(value))
    else values.set(dataset, value)
    at = end
  }

  const text = (dataset: number): string | null =>
    descriptionText(textOf(values.get(dataset) ?? new Uint8Array()))
  return {
    description: text(DATASET.caption),
    title: text(DATASET.objectName) ?? text(DATASET.headline),
    keywords: keywords.flatMap((keyword) => printableText(keyword) ?? []),
  }
}

/** Each resource is `8BIM`, an id, a name and the data. The last two are padded to even lengths. */
export function iptcIn(block: Uint8Array): Uint8Array {
  if (block[0] === TAG_MARKER) return block

  const view = viewOf(block)
  const even = (length: number): number => length + (length % 2)

  for (let at = 0; tagAt(block, at, 4) === '8BIM'; ) {
    const start = at + 6 + even(1 + (block[at + 6] ?? 0)) + 4
    if (start > block.length) break

    const length = view.getUint32(start - 4)
    if (view.getUint16(at + 4) === IPTC_RESOURCE) return block.subarray(start, start + length)
    at = start + even(length)
  }
  return new Uint8Array()
}
