// The steps of an upload, each called without the others.
import { randomUUID } from 'node:crypto'
import { sql } from 'drizzle-orm'
import { v7 as uuidv7 } from 'uuid'
import { expect, test } from 'vitest'
import { commitRow } from '../../src/photos/upload/commit-row.ts'
import { admit } from '../../src/photos/upload/create-photo.ts'
import { drizzleStore, photoValues } from '../repository/stores.ts'
import { sha256Of } from '../support/api.ts'
import { useDatabase } from '../support/database.ts'
import { jpegWith } from '../support/images.ts'
import { DAY } from '../support/time-travel.ts'
import { useWorker } from '../support/worker.ts'

const database = useDatabase()
const worker = useWorker({ entry: 'test/photos/pieces-worker.ts' })
const newStore = () => drizzleStore(database, randomUUID())
const rowOf = (values) => ({ id: uuidv7(), ...photoValues(values) })

test('admit needs only a size, and lets a known photo past a full quota', async () => {
  const store = newStore()
  const quota = { photos: null, bytes: 100 }
  const { photo } = await commitRow(store, rowOf({ size: 60 }), [])

  expect(await admit(store, quota, { size: 40 })).toEqual({
    usage: { photos: 1, bytes: 60 },
    existing: null,
    accountCreatedAt: expect.any(Date),
    provenance: {
      owner: store.ownerId,
      installation: expect.any(String),
      database: expect.any(String),
    },
  })
  await expect(admit(store, quota, { size: 41 })).rejects.toMatchObject({ code: 'quota_exceeded' })
  expect(await admit(store, quota, photo)).toMatchObject({ existing: { id: photo.id } })
})

test('storeBytes takes bytes from any source, and gives a row that commitRow accepts', async () => {
  const bytes = jpegWith({ make: 'Acme' })
  await worker.bucket.put('pieces/1', new Uint8Array(bytes.subarray(0, 20)))
  await worker.bucket.put('pieces/2', new Uint8Array(bytes.subarray(20)))

  const row = await (await worker.fetch('/')).json()
  const { photo } = await commitRow(newStore(), row, [])

  expect(photo).toMatchObject({ caption: 'In pieces', make: 'Acme', sha256: sha256Of(bytes) })
  expect((await worker.bucket.get(photo.path)).bytes).toEqual(bytes)
})

test('commitRow holds a row to the given conditions, and to no others', async () => {
  const store = newStore()
  const old = rowOf({ id: uuidv7({ msecs: Date.now() - 400 * DAY }), size: 7 })

  expect(await commitRow(store, old, [sql`true`, sql`false`])).toEqual({
    photo: undefined,
    gained: false,
    ignored: [],
    usage: { photos: 0, bytes: 0 },
  })
  expect(await commitRow(store, old, [])).toMatchObject({
    photo: { id: old.id },
    usage: { photos: 1, bytes: 7 },
  })
})
