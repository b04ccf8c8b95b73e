import { createReadStream, existsSync, statSync } from 'node:fs'
import { type IncomingMessage, request } from 'node:http'
import { text } from 'node:stream/consumers'
import type { UploadOptions, UploadResult } from 'expo-file-system'

/** `File.upload`: always the whole file. Any status is an answer, and no error tells its cause. */
export async function uploadFile(
  path: string,
  url: string,
  options: UploadOptions,
): Promise<UploadResult> {
  try {
    return await send(path, url, options)
  } catch (error) {
    if (!options.signal?.aborted) throw new Error(`Unable to upload: ${error}`)

    // The signal's own reason is lost.
    throw Object.assign(new Error('The operation was aborted.'), { name: 'AbortError' })
  }
}

async function send(path: string, url: string, options: UploadOptions): Promise<UploadResult> {
  const { httpMethod: method = 'POST', headers = {}, uploadType, onProgress, signal } = options
  if (uploadType) throw new Error('The stand-in sends no forms')
  if (!existsSync(path)) throw new Error('File does not exist')
  if (!['POST', 'PUT', 'PATCH'].includes(method)) throw new Error(`${method} takes no body`)

  // OkHttp refuses such a header, and Foundation such an address.
  if (/[^ -~]/.test(Object.values(headers).join(''))) throw new Error('A header is not ASCII')
  if (/[^!-~]/.test(url)) throw new Error('The URL is not valid')

  const totalBytes = statSync(path).size
  const source = createReadStream(path)
  source.on('data', () => onProgress?.({ bytesSent: source.bytesRead, totalBytes }))

  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const sending = request(url, {
        method,
        signal,
        headers: { ...headers, 'Content-Length': totalBytes },
      })
      sending.on('response', resolve).on('error', reject)
      source.on('error', reject).pipe(sending)
    })
    const body = await text(response)
    return { status: response.statusCode ?? 0, headers: headersOf(response), body }
  } finally {
    source.destroy()
  }
}

/** Android gives names in lower case, and iOS in any. */
function headersOf({ headers }: IncomingMessage): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toUpperCase(), String(value)]),
  )
}
