import type { ByteRange } from '../../lib/bytes.ts'
import type { ImageFile } from '../../media/store/image-reader.ts'

const CONDITIONS = [
  'If-Match',
  'If-None-Match',
  'If-Modified-Since',
  'If-Unmodified-Since',
  'Range',
]

type Outcome =
  { readonly status: 200 | 304 | 412 | 416 } | { readonly status: 206; readonly range: ByteRange }

/** Whether the answer can be anything but the whole file. */
export function isConditional(headers: Headers): boolean {
  return CONDITIONS.some((name) => headers.has(name))
}

/** What a GET or HEAD of a file gets, in the order of RFC 9110, section 13.2.2. */
export function evaluate({ method, headers }: Request, file: ImageFile): Outcome {
  // HTTP dates have whole seconds. An absent or invalid one is NaN, and so compares as false.
  const modified = Math.floor(file.modifiedAt.getTime() / 1000) * 1000
  const date = (name: string): number => Date.parse(headers.get(name) ?? '')

  const ifMatch = headers.get('If-Match')
  const hasChanged =
    ifMatch === null ? modified > date('If-Unmodified-Since') : !lists(ifMatch, [file.etag])
  if (hasChanged) return { status: 412 }

  const ifNoneMatch = headers.get('If-None-Match')
  const isCached =
    ifNoneMatch === null
      ? modified <= date('If-Modified-Since')
      : listsWeakly(ifNoneMatch, file.etag)
  if (isCached) return { status: 304 }

  const ifRange = headers.get('If-Range')
  const isSameFile = [null, file.etag, file.modifiedAt.toUTCString()].includes(ifRange)
  if (method !== 'GET' || !isSameFile) return { status: 200 }

  return rangeOutcome(headers.get('Range') ?? '', file.size)
}

/** Whether a condition names this ETag, with or without `W/`. */
export function listsWeakly(header: string, etag: string): boolean {
  return lists(header, [etag, `W/${etag}`])
}

function lists(header: string, etags: readonly string[]): boolean {
  return header === '*' || header.split(',').some((etag) => etags.includes(etag.trim()))
}

/** One range is served. Several, or a malformed one, get the whole file, as the RFC allows. */
function rangeOutcome(header: string, size: number): Outcome {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header) ?? []
  if (!first && !last) return { status: 200 }
  if (first && last && Number(last) < Number(first)) return { status: 200 }

  const offset = first ? Number(first) : Math.max(size - Number(last), 0)
  const end = first && last ? Math.min(Number(last) + 1, size) : size
  return offset < size ? { status: 206, range: { offset, length: end - offset } } : { status: 416 }
}
