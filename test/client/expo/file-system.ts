// Stands in for expo-file-system, on Node's files. It has only what the client uses, and `implements`
// holds that to the real package's types. Where iOS and Android differ, it does as the stricter does.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { appendFile, readFile, rename, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type * as Expo from 'expo-file-system'
import { FileHandle } from './file-handle.ts'
import { uploadFile } from './upload.ts'

type Location = string | { readonly uri: string }

/** Android's address for another app's file. Here the rest of it is the file's path. */
export const CONTENT_PROVIDER = 'content://media'

let appFolder = ''

/** Gives the app its folders, as installing it does. */
export function installApp(folder: string): void {
  appFolder = folder
  for (const directory of [Paths.document, Paths.cache]) directory.create({ idempotent: true })
}

export const Paths = {
  get document(): Directory {
    return new Directory(pathToFileURL(appFolder).href, 'Documents')
  },
  get cache(): Directory {
    return new Directory(pathToFileURL(appFolder).href, 'Caches')
  },
} satisfies Partial<Record<keyof typeof Expo.Paths, Directory>>

export const FileMode = { ReadOnly: 'r' } as const satisfies {
  [Name in keyof typeof Expo.FileMode]?: `${(typeof Expo.FileMode)[Name]}`
}

abstract class Entry {
  uri: string

  constructor(first: Location, ...names: string[]) {
    const base = typeof first === 'string' ? first : first.uri
    this.uri = [base.replace(/\/$/, ''), ...names.map(encodeURIComponent)].join('/')

    if (!this.uri.startsWith('file:///') && !this.isContent) throw new Error('wrong type')
  }

  get name(): string {
    return basename(this.path)
  }

  delete(): void {
    this.mustBeOurs()
    fs.rmSync(this.path, { recursive: true })
  }

  protected get path(): string {
    return fileURLToPath(this.uri.replace(CONTENT_PROVIDER, 'file://'))
  }

  protected get isContent(): boolean {
    return this.uri.startsWith(CONTENT_PROVIDER)
  }

  protected get stats(): fs.Stats | undefined {
    return fs.statSync(this.path, { throwIfNoEntry: false })
  }

  protected mustBeOurs(): void {
    if (!this.path.startsWith(join(appFolder, '/'))) throw new Error('Missing permission')
  }
}

export class Directory extends Entry implements Pick<Expo.Directory, 'uri' | 'name' | 'delete'> {
  get exists(): Expo.Directory['exists'] {
    return this.stats?.isDirectory() ?? false
  }

  create: Expo.Directory['create'] = ({ idempotent, intermediates } = {}) => {
    this.mustBeOurs()
    if (this.exists && idempotent) return
    if (this.exists) throw new Error('It already exists')

    fs.mkdirSync(this.path, { recursive: intermediates ?? false })
  }

  /** The real one promises no order. */
  list(): (Directory | File)[] {
    const entries = fs.readdirSync(this.path, { withFileTypes: true }).reverse()
    return entries.map((entry) => new (entry.isDirectory() ? Directory : File)(this, entry.name))
  }
}

export class File extends Entry implements Pick<Expo.File, 'uri' | 'name' | 'delete'> {
  get exists(): Expo.File['exists'] {
    return this.stats?.isFile() ?? false
  }

  /** A missing file is no error, and a content provider need not know its file's size. */
  get size(): Expo.File['size'] {
    return this.isContent ? 0 : (this.stats?.size ?? 0)
  }

  get lastModified(): Expo.File['lastModified'] {
    return this.stats ? Math.floor(this.stats.mtimeMs) : null
  }

  create: Expo.File['create'] = ({ intermediates, overwrite } = {}) => {
    this.mustBeOurs()
    if (intermediates) fs.mkdirSync(dirname(this.path), { recursive: true })
    fs.writeFileSync(this.path, '', { flag: overwrite ? 'w' : 'wx' })
  }

  text: Expo.File['text'] = () => readFile(this.path, 'utf8')

  /** It is not atomic, and makes no folder. */
  write: Expo.File['write'] = async (content, { append } = {}) => {
    this.mustBeOurs()
    const data = content instanceof ArrayBuffer ? new Uint8Array(content) : content
    await (append ? appendFile : writeFile)(this.path, data)
  }

  /** Overwriting takes two steps, between which neither file is at the target. */
  async move(target: File, { overwrite }: Expo.RelocationOptions = {}): Promise<void> {
    this.mustBeOurs()
    target.mustBeOurs()
    if (target.exists && !overwrite) throw new Error('The destination already exists')
    if (target.exists) target.delete()

    await rename(this.path, target.path)
    this.uri = target.uri
  }

  /** Any other mode, the default too, needs leave to write, which a camera roll does not give. */
  open(mode?: typeof FileMode.ReadOnly): FileHandle {
    if (mode !== FileMode.ReadOnly) throw new Error('Missing permission')
    return new FileHandle(this.path)
  }

  digest: Expo.File['digest'] = async (algorithm) => {
    const hash = createHash(algorithm.replace('-', ''))
    for await (const bytes of fs.createReadStream(this.path)) hash.update(bytes)
    return hash.digest('hex')
  }

  upload: Expo.File['upload'] = (url, options = {}) => uploadFile(this.path, url, options)
}
