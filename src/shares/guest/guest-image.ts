import {
  type ImageRequest,
  type ImageSource,
  imageResponse,
} from '../../photos/images/image-response.ts'

/** Like the answer to a signed link, but with no date, and a browser must ask before each reuse. */
export async function guestImageResponse(
  request: Request,
  file: Omit<ImageRequest, 'secondsLeft'>,
  reader: ImageSource,
): Promise<Response> {
  const response = await imageResponse(withoutDates(request), { ...file, secondsLeft: 0 }, reader)

  response.headers.set('Cache-Control', 'private, no-cache')
  response.headers.delete('Last-Modified')
  return response
}

/** By trying dates in a condition, a guest could find out when a file was stored. */
function withoutDates({ url, method, headers: sent }: Request): Request {
  const headers = new Headers(sent)
  headers.delete('If-Modified-Since')
  headers.delete('If-Unmodified-Since')

  const isRangeByDate = headers.get('If-Range')?.startsWith('"') === false
  if (isRangeByDate) headers.delete('Range')

  return new Request(url, { method, headers })
}
