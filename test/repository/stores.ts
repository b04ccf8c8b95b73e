import { randomUUID } from 'node:crypto'
import { StoredAlbumRepository } from '../../src/albums/stored-album-repository.ts'
import { photoModel } from '../../src/photos/photo-model.ts'
import { CrudRepository } from '../../src/repository/crud-repository.ts'
import { connectDatabase } from '../../src/repository/drizzle/database.ts'
import { DrizzleStore } from '../../src/repository/drizzle/drizzle-store.ts'
import { MemoryStore } from '../../src/repository/memory/memory-store.ts'
import { users } from '../../src/schema/user-table.ts'

/** The photo table as an ordinary resource: it has every kind of column, a trash and a relation. */
export const openModel = {
  ...photoModel,
  fillable: [
    ...['caption', 'filename', 'path', 'type', 'size', 'sha256'],
    ...['width', 'height', 'takenAt', 'fNumber', 'tags'],
  ],
}

export function drizzleStore(database, owner) {
  const db = connectDatabase({ url: database.url, endpoint: database.endpoint, timeoutMs: 20_000 })
  return new DrizzleStore(db, users, owner)
}

export function memoryStores() {
  const tables = new Map()
  return (owner) => new MemoryStore(tables, owner)
}

export function repositoriesOn(store, model = openModel) {
  return { photos: new CrudRepository(model, store), albums: new StoredAlbumRepository(store) }
}

export function photoValues(values = {}) {
  return { path: 'nowhere', type: 'image/jpeg', size: 1, sha256: randomUUID(), ...values }
}
