import { createHash } from 'node:crypto'
import { createReadStream, type PathLike } from 'node:fs'
import { stat } from 'node:fs/promises'
import { request as httpRequest, type IncomingMessage } from 'node:http'
import { request as httpsRequest } from 'node:https'
import { basename } from 'node:path'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { FstopError, messageOf } from '../fstop-error.ts'
import type { FileStats, UploadRequest, UploadResponse } from '../platform.ts'

export async function statOf(path: PathLike): Promise<FileStats> {
  const stats = await stat(path)
  if (!stats.isFile()) throw new Error(`${path} is not a file.`)

  return { size: stats.size, modifiedAt: stats.mtimeMs, name: basename(String(path)) }
}

export async function sha256Of(path: PathLike, signal?: AbortSignal): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of createReadStream(path, { signal, highWaterMark: 1024 * 1024 }))
    hash.update(chunk)
  return hash.digest('hex')
}

/** By `node:http`, since `fetch` reports no progress. */
export async function upload(path: PathLike, request: UploadRequest): Promise<UploadResponse> {
  const { method, url, range, signal } = request
  const headers = { ...request.headers, 'Content-Length': range.end - range.start }
  const send = /^https:/i.test(url) ? httpsRequest : httpRequest
  const outgoing = send(url, { method, headers, signal })
  const body = Readable.from(chunksOf(path, request), { objectMode: false })

  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('response', resolve).on('error', reject)
      body.on('error', reject).pipe(outgoing)
    })
    const received = Object.entries(response.headers).map(([name, value]) => [name, String(value)])
    const status = response.statusCode ?? 0
    return { status, headers: Object.fromEntries(received), body: await text(response) }
  } finally {
    // A refusal may come before the last byte, and the rest is then not worth sending.
    if (!outgoing.writableEnded) outgoing.destroy()
    body.destroy()
  }
}

async function* chunksOf(
  path: PathLike,
  { range: { start, end }, onProgress }: UploadRequest,
): AsyncGenerator<Buffer> {
  if (start === end) return
  let sent = 0

  try {
    for await (const chunk of createReadStream(path, { start, end: end - 1 })) {
      yield chunk
      sent += chunk.length
      onProgress(sent)
    }
  } catch (error) {
    throw new FstopError('unreadable', messageOf(error))
  }
  // The server would otherwise wait for the rest.
  if (sent < end - start) throw new Error('The file became shorter while it was sent.')
}
