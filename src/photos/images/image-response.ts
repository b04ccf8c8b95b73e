import { create as contentDisposition } from 'content-disposition'
import type { ImageLink } from '../../media/image-links.ts'
import type { ImageFile, ImageName, ImageReader } from '../../media/store/image-reader.ts'
import { evaluate, isConditional } from './conditional.ts'
import { downloadName } from './download-name.ts'

export type ImageSource = Pick<ImageReader, 'describe' | 'open'>

export interface ImageRequest extends Omit<ImageLink, 'variant'> {
  readonly variant: ImageName
}

/** Answers a GET or HEAD of the image that a checked link names. */
export async function imageResponse(
  request: Request,
  link: ImageRequest,
  reader: ImageSource,
): Promise<Response> {
  const { id, variant } = link

  // A plain GET opens the file at once. Any other request needs its size and ETag first.
  if (request.method === 'GET' && !isConditional(request.headers)) {
    const file = await reader.open(id, variant)
    return new Response(file.body, { headers: fileHeaders(link, file) })
  }

  const file = await reader.describe(id, variant)
  const outcome = evaluate(request, file)
  const { status } = outcome

  switch (status) {
    case 200: {
      const body = request.method === 'HEAD' ? null : (await reader.open(id, variant)).body
      return new Response(body, { headers: fileHeaders(link, file) })
    }
    case 206: {
      const { offset, length } = outcome.range
      const { body } = await reader.open(id, variant, outcome.range)
      const headers = {
        ...fileHeaders(link, file),
        'Content-Length': String(length),
        'Content-Range': `bytes ${offset}-${offset + length - 1}/${file.size}`,
      }
      return new Response(body, { status, headers })
    }
    case 304:
      return new Response(null, { status, headers: cacheHeaders(link, file) })
    case 412:
      return new Response(null, { status })
    case 416:
      return new Response(null, { status, headers: { 'Content-Range': `bytes */${file.size}` } })
  }
}

/** Only the device may keep a copy, and for no longer than the link lasts. */
function cacheHeaders(link: ImageRequest, file: ImageFile): Record<string, string> {
  return { 'Cache-Control': `private, max-age=${link.secondsLeft}, immutable`, ETag: file.etag }
}

function fileHeaders(link: ImageRequest, file: ImageFile): Record<string, string> {
  return {
    ...cacheHeaders(link, file),
    'Accept-Ranges': 'bytes',
    'Content-Disposition': contentDisposition(nameOf(link, file), { type: 'inline' }),
    'Content-Length': String(file.size),
    'Content-Type': file.type,
    'Last-Modified': file.modifiedAt.toUTCString(),
    'X-Content-Type-Options': 'nosniff',
  }
}

/** A rendition has no name, since a name can give away when or where a photo was taken. */
function nameOf(link: ImageRequest, file: ImageFile): string | undefined {
  return link.variant === 'original' ? downloadName(link.id, link.filename, file.type) : undefined
}
