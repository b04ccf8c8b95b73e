// Expo uploads only whole files, so a range of one is first copied to a temporary file.
import { Directory, File, FileMode, Paths } from 'expo-file-system'
import type { UploadRequest } from '../platform.ts'
import { throwIfAborted } from '../request/abort.ts'

const COPIED_AT_ONCE = 1024 * 1024

/** The names of the temporary files that are in use, by any client of this app. */
const inUse = new Set<string>()

/** Calls `use` with a file that holds just the range, and then removes that file. */
export async function withRange<Result>(
  source: File,
  request: Pick<UploadRequest, 'range' | 'signal'>,
  use: (part: File) => Promise<Result>,
): Promise<Result> {
  const name = `${Date.now()}-${Math.random().toString(36).slice(2)}`
  const part = new File(folder(), name)
  inUse.add(name)

  try {
    part.create({ intermediates: true })
    await copyRange(source, part, request)
    return await use(part)
  } finally {
    inUse.delete(name)
    if (part.exists) part.delete()
  }
}

/** An app that is ended during an upload leaves its temporary file behind. */
export function removeLeftovers(): void {
  if (!folder().exists) return

  for (const file of folder().list()) {
    if (!inUse.has(file.name)) file.delete()
  }
}

function folder(): Directory {
  return new Directory(Paths.cache, 'fstop-ranges')
}

async function copyRange(
  source: File,
  target: File,
  { range, signal }: Pick<UploadRequest, 'range' | 'signal'>,
): Promise<void> {
  const reader = source.open(FileMode.ReadOnly)

  try {
    reader.offset = range.start

    for (let left = range.end - range.start; left > 0; ) {
      throwIfAborted(signal)
      const bytes = await reader.readBytes(Math.min(left, COPIED_AT_ONCE))
      if (bytes.length === 0) throw new Error(`${source.uri} has become shorter.`)

      await target.write(bytes, { append: true })
      left -= bytes.length
    }
  } finally {
    reader.close()
  }
}
