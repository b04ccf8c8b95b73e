import { Directory, File, FileMode } from 'expo-file-system'
import { fileStorage } from './file-storage.ts'
import type { Folder } from './folder.ts'
import type { Storage } from './storage.ts'

/** A call takes only so many arguments. */
const DECODED_AT_ONCE = 8192

/** Keeps the stores under `root`, which is made at the first write. */
export function expoStorage(root: Directory): Storage {
  return fileStorage((name) => expoFolder(new Directory(root, name)))
}

function expoFolder(directory: Directory): Folder {
  const fileNamed = (name: string) => new File(directory, name)

  return {
    list: async () => (directory.exists ? directory.list().map(({ name }) => name) : []),

    size: async (name) => fileNamed(name).size,

    async read(name, start, length) {
      const handle = fileNamed(name).open(FileMode.ReadOnly)
      try {
        handle.offset = start
        return asciiText(await handle.readBytes(length))
      } finally {
        handle.close()
      }
    },

    async append(name, text) {
      const file = fileNamed(name)
      if (!file.exists) file.create({ intermediates: true })
      await file.write(text, { append: true })
    },

    async publish(draft, name) {
      try {
        await fileNamed(draft).move(fileNamed(name))
        return true
      } catch (error) {
        if (fileNamed(name).exists || !fileNamed(draft).exists) return false
        throw error
      }
    },

    async remove(name) {
      const file = fileNamed(name)
      if (file.exists) file.delete()
    },
  }
}

/** React Native may have no `TextDecoder`. */
function asciiText(bytes: Uint8Array): string {
  let text = ''
  for (let start = 0; start < bytes.length; start += DECODED_AT_ONCE) {
    const codes = bytes.subarray(start, start + DECODED_AT_ONCE)
    text += Reflect.apply(String.fromCharCode, undefined, codes)
  }
  return text
}
