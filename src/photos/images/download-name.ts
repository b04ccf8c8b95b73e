import { EXTENSIONS, type ImageType } from '../../media/image-type.ts'

/** Other extensions that are true of a type. Some camera RAW files are stored as a TIFF. */
const ALSO_TRUE: Partial<Record<ImageType, readonly string[]>> = {
  'image/jpeg': ['jpeg', 'jpe', 'jfif', 'mpo', 'insp'],
  'image/png': ['apng'],
  'image/heic': ['heif', 'hif'],
  'image/heif': ['heic', 'hif'],
  'image/tiff': ['tiff', 'dng', 'nef', 'nrw', 'arw', 'pef', 'srw'],
  'video/mp4': ['m4v', '3gp', '3g2', 'insv'],
  'video/quicktime': ['qt'],
}

const MEDIA_EXTENSIONS = [...Object.values(EXTENSIONS), ...Object.values(ALSO_TRUE).flat()]

/** Control characters, and the overrides with which `gpj.exe` can be made to read as `exe.jpg`. */
const HIDDEN = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu

/** The name to save an original under: its base name or else its id, with its true extension. */
export function downloadName(id: string, filename: string | null, type: string): string {
  const base = filename?.split(/[/\\]/).at(-1) ?? ''
  const name = base.replace(HIDDEN, '').replace(/^\s+|[\s.]+$/g, '')

  const dotAt = name.lastIndexOf('.')
  const given = dotAt < 0 ? '' : name.slice(dotAt + 1).toLowerCase()
  // What follows another dot is part of the name, as in `Scan 12.05.1998`.
  const stem = MEDIA_EXTENSIONS.includes(given) ? name.slice(0, dotAt) : name

  const usual: string = EXTENSIONS[type as ImageType] ?? 'bin'
  const isTrue = given === usual || ALSO_TRUE[type as ImageType]?.includes(given)
  return isTrue && stem ? name : `${stem || id}.${usual}`
}
