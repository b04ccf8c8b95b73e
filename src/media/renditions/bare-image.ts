import { tagAt } from '../../lib/bytes.ts'
import { bareJpeg } from './bare-jpeg.ts'
import { bareWebp } from './bare-webp.ts'

/** Only pixels and a colour profile. Every rendition is stored as one, whoever made it. */
export interface BareImage {
  readonly type: string
  readonly bytes: Uint8Array
}

const FORMATS = [
  { name: 'JPEG', type: 'image/jpeg', start: /^\xff\xd8\xff/, bare: bareJpeg },
  { name: 'WebP', type: 'image/webp', start: /^RIFF.{4}WEBP/s, bare: bareWebp },
] as const

export function formatOf(file: Uint8Array): (typeof FORMATS)[number] | undefined {
  return FORMATS.find(({ start }) => start.test(tagAt(file, 0, 12)))
}

/** Strips a file's metadata. Null unless it is a whole JPEG or WebP. */
export function bareImage(file: Uint8Array): BareImage | null {
  const format = formatOf(file)
  const bytes = format?.bare(file)
  return format && bytes ? { type: format.type, bytes } : null
}
