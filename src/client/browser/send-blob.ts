import type { UploadRequest, UploadResponse } from '../platform.ts'
import { onAbort, throwIfAborted } from '../request/abort.ts'

/** Unlike `fetch`, XMLHttpRequest tells how much it has sent. It reads the body as it goes. */
export async function sendBlob(body: Blob, upload: UploadRequest): Promise<UploadResponse> {
  const { method, url, headers, signal, onProgress } = upload
  throwIfAborted(signal)

  const request = new XMLHttpRequest()
  request.open(method, url)
  for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value)
  request.upload.onprogress = ({ loaded }) => onProgress(loaded)

  const stopListening = onAbort(signal, () => request.abort())
  await new Promise((resolve) => {
    request.onloadend = resolve
    request.send(body)
  }).finally(stopListening)

  throwIfAborted(signal)
  // A browser does not tell a page which it was.
  if (request.status === 0) throw new Error('the network failed, or CORS_ORIGINS lacks this origin')

  return { status: request.status, headers: headersOf(request), body: request.responseText }
}

/** The browser gives a line for each, with its name in lower case. */
function headersOf(request: XMLHttpRequest): Record<string, string> {
  const lines = request.getAllResponseHeaders().matchAll(/^(.+?): (.*)$/gm)
  return Object.fromEntries(Array.from(lines, ([, name, value]) => [name, value]))
}
