import { Directory, File, FileMode, Paths } from 'expo-file-system'
import { removeLeftovers, withRange } from './expo/ranges.ts'
import type { FileStats, Platform, UploadRequest, UploadResponse } from './platform.ts'
import { expoStorage } from './storage/expo-storage.ts'

/**
 * A file's `uri` starts with `file://`, or on Android with `content://`. The queue and the local
 * copy are in a folder of this name among the app's documents. It needs expo-file-system 58 or later.
 */
export function expo(folder: string | Directory = 'fstop'): Platform {
  removeLeftovers()

  const isName = typeof folder === 'string' && !folder.startsWith('file://')
  return {
    storage: expoStorage(isName ? new Directory(Paths.document, folder) : new Directory(folder)),
    stat: async (uri) => statsOf(fileAt(uri)),
    sha256: async (uri) => fileAt(uri).digest('SHA-256'),

    async upload(uri, request) {
      const file = fileAt(uri)
      const { start, end } = request.range
      if (start === 0 && end === statsOf(file).size) return send(file, request)

      return withRange(file, request, (part) => send(part, request))
    },
  }
}

function fileAt(uri: string): File {
  if (!/^(file|content):\/\//.test(uri)) {
    throw new Error(`Expo cannot read ${uri}. Give the file's file:// or content:// uri.`)
  }

  // Its size would be 0, with no error.
  const file = new File(uri)
  if (!file.exists) throw new Error(`${uri} is gone, or the app may not read it.`)

  return file
}

function statsOf(file: File): FileStats {
  if (file.uri.startsWith('file:')) {
    return { size: file.size, name: file.name, modifiedAt: file.lastModified ?? undefined }
  }

  // A content provider's uri holds no name, and the size that it reports may be stale or 0.
  const handle = file.open(FileMode.ReadOnly)
  try {
    return { size: handle.size || file.size }
  } finally {
    handle.close()
  }
}

/** The system reads the file itself, and on iOS goes on while the app is suspended. */
async function send(file: File, request: UploadRequest): Promise<UploadResponse> {
  const { status, headers, body } = await file.upload(request.url, {
    httpMethod: request.method,
    headers: request.headers,
    signal: request.signal,
    // Before version 59, iOS may give a bigint.
    onProgress: ({ bytesSent }) => request.onProgress(Number(bytesSent)),
  })

  const entries = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])
  return { status, headers: Object.fromEntries(entries), body }
}
