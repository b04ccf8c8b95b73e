import { sniff } from '../../../src/media/image-type.ts'
import { MetadataScanner, readMetadata } from '../../../src/media/metadata/scanner.ts'
import { chooseDate } from '../../../src/photos/date-rules.ts'
import { dateColumns } from '../../../src/photos/photo-rows.ts'

/** With the date that an upload in 2030 would get from the file alone. */
function dated({ dates, ...metadata }) {
  const uploadedAt = Date.UTC(2030, 0)
  const taken = chooseDate({ dates, duration: null, sent: null, filename: null, uploadedAt })
  return { ...metadata, ...dateColumns(taken), isUtcOnly: taken?.isUtc ?? false }
}

/** Scans a file as an upload does: each part overwrites the one before it in a single buffer. */
export async function scanInParts(file, partLength, type = sniff(file)) {
  const scanner = new MetadataScanner(type)
  const buffer = Buffer.alloc(partLength)
  for (let offset = 0; offset < file.length; offset += partLength) {
    scanner.feed(buffer.subarray(0, file.copy(buffer, 0, offset, offset + partLength)))
  }

  const readsBack = []
  const metadata = await scanner.finish(rangesOf(file, readsBack))
  return { metadata: dated(metadata), readsBack }
}

/** Reads a file as the scheduled job does, and gives the length of each read. */
export async function readStored(file, type = sniff(file)) {
  const reads = []
  const metadata = await readMetadata({ type, size: file.length }, rangesOf(file, reads))
  return { metadata: dated(metadata), reads }
}

function rangesOf(file, lengths) {
  return async ({ offset, length }) => {
    const isInside = Number.isInteger(offset) && offset >= 0 && offset + length <= file.length
    if (!(length >= 1 && isInside)) throw new Error('R2 refuses such a range')
    lengths.push(length)
    return file.subarray(offset, offset + length)
  }
}

export async function scan(file) {
  return (await scanInParts(file, file.length)).metadata
}
