import { sniff } from '../../../src/media/image-type.ts'
import { MetadataScanner } from '../../../src/media/metadata/scanner.ts'

/** Scans a file as an upload does: each part overwrites the one before it in a single buffer. */
export async function scanInParts(file, partLength, type = sniff(file)) {
  const scanner = new MetadataScanner(type)
  const buffer = Buffer.alloc(partLength)
  for (let offset = 0; offset < file.length; offset += partLength) {
    scanner.feed(buffer.subarray(0, file.copy(buffer, 0, offset, offset + partLength)))
  }

  const readsBack = []
  const metadata = await scanner.finish(async ({ offset, length }) => {
    if (length < 1 || offset + length > file.length) throw new Error('R2 refuses such a range')
    readsBack.push(length)
    return file.subarray(offset, offset + length)
  })
  return { metadata, readsBack }
}

export async function scan(file) {
  return (await scanInParts(file, file.length)).metadata
}
