import { v7 as uuidv7 } from 'uuid'
import { expect, test } from 'vitest'
import { migrate } from '../../src/cli/migrations.ts'
import { useDatabase } from '../support/database.ts'
import { migrateUntil } from '../support/earlier-schema.ts'

const database = useDatabase({ migrated: false })

const insertion = (owner, id, kind) => `insert into photos (id, owner_id, path, type, size, sha256,
  kind, content_id) values ('${id}', '${owner}', '', '', 1, '${id}', '${kind}', 'one')`

/** A favourite video in an album and in a share, and then its still. */
async function videoThenStill(owner) {
  const [video, album, still] = [uuidv7(), uuidv7(), uuidv7()]

  await database.sql(`
    insert into users (id) values ('${owner}');
    ${insertion(owner, video, 'video')};
    update photos set favorite = true where id = '${video}';
    insert into albums (id, owner_id, name) values ('${album}', '${owner}', 'Trip');
    insert into album_photos (owner_id, album_id, photo_id) values ('${owner}', '${album}', '${video}');
    insert into share_links (id, owner_id, token, photo_ids)
    values (uuidv7(), '${owner}', '${owner}', '{${video}}');
    ${insertion(owner, still, 'image')}`)
  return { album, still, video }
}

/** A still whose motion was deleted, beside a second video that is a favourite. */
async function stillBesideVideo(owner) {
  const { still, video: motion } = await videoThenStill(owner)
  const video = uuidv7()

  await database.sql(`
    ${insertion(owner, video, 'video')};
    update photos set favorite = true where id = '${video}';
    delete from photos where id = '${motion}'`)
  return { still, video }
}

async function stateOf({ still }) {
  const [state] = await database.sql(
    `select favorite, motion_id as motion, number::int as change,
      exists (select from album_photos where photo_id = photos.id) as "isInAlbum",
      exists (select from share_links where photo_ids = array[photos.id]) as "isShared"
    from photos join changes on record_id = id where id = $1`,
    [still],
  )
  return state
}

test('a migration pairs free halves, and puts an unchanged still in the place of its video', async () => {
  await migrateUntil(database.url, 'pairs_and_covers')
  const [untouched, takenOut] = [await videoThenStill('ann'), await videoThenStill('bob')]
  await database.sql("delete from album_photos where owner_id = 'bob'")
  await database.sql(
    "insert into album_photos (owner_id, album_id, photo_id) values ('bob', $1, $2), ('bob', $1, $3)",
    [takenOut.album, takenOut.video, takenOut.still],
  )
  await database.sql('delete from album_photos where photo_id = $1', [takenOut.still])
  const before = await stateOf(untouched)
  expect(before).toMatchObject({ favorite: false, isInAlbum: false, isShared: false })
  const apart = await stillBesideVideo('cy')
  const whileApart = await stateOf(apart)
  expect(whileApart).toMatchObject({ motion: null, favorite: false })

  await migrate(database.url)

  const paired = await stateOf(apart)
  expect(paired).toMatchObject({ motion: apart.video, favorite: true })
  expect(paired.change).toBeGreaterThan(whileApart.change)

  const after = await stateOf(untouched)
  expect(after).toMatchObject({ favorite: true, isInAlbum: true, isShared: true })
  expect(after.change).toBeGreaterThan(before.change)
  expect(await stateOf(takenOut)).toMatchObject({
    favorite: false,
    isInAlbum: false,
    isShared: true,
  })
})
