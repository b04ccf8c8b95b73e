// Accounts that are filled to cost as much as possible. The rows go in by SQL, through the triggers.

/** Each is SQL for a text of `length` characters, which may differ with the row's number `n`. */
export const TEXTS = {
  /** Does not compress. */
  cyrillic: (length) => randomText(length, 0x430, 32),
  /** Four bytes each. */
  emoji: (length) => randomText(length, 0x1f600, 64),
  /** Musical notes: four bytes each, and twelve once they are folded. */
  notes: (length) => randomText(length, 0x1d160, 5),
  /** A term of the same letter nearly matches at every position. */
  repeated: (length) => `repeat('a', ${length})`,
  /** JSON spends six bytes on each. */
  escaped: (length) => `repeat(chr(1), ${length})`,
  short: () => `'aaaaaaaa'`,
}

/** Every text is a stretch of one seeded sequence, which Postgres works out only once. */
function randomText(length, firstCode, codes) {
  const sequence = `(select string_agg(chr(${firstCode} + abs(hashint4(i)) % ${codes}), '')
    from generate_series(1, ${length + 100}) i)`
  return `substr(${sequence}, 1 + n % 100, ${length})`
}

/** Gives the user photos and albums with the longest texts allowed, and each photo `albumsEach` and `tagsEach`. */
export async function hoard(sql, owner, text, sizes) {
  const { photos = 0, albums = 0, albumsEach = 0, tagsEach = 0 } = sizes
  const [long, short] = [text(2000), text(255)]

  await sql('insert into users (id) values ($1) on conflict do nothing', [owner])
  await sql(
    `insert into photos (id, owner_id, path, type, size, sha256, caption, filename, make, model, lens, tags)
    select uuidv7(), $1, '', 'image/jpeg', 1, n, ${long}, ${short}, ${short}, ${short}, ${short},
      array(select ${text(94)} || n * 50 + t from generate_series(1, $3::int) t)
    from generate_series(1, $2::int) n`,
    [owner, photos, tagsEach],
  )
  await sql(
    `insert into albums (id, owner_id, name, description)
    select uuidv7(), $1, ${short}, ${long} from generate_series(1, $2::int) n`,
    [owner, albums],
  )
  await sql(
    `insert into album_photos (owner_id, album_id, photo_id)
    select $1, album.id, photos.id from photos,
      (select id from albums where owner_id = $1 order by id desc limit $2) album
    where photos.owner_id = $1`,
    [owner, albumsEach],
  )
}

/** A `search` of 20 terms, such as `za;zb;…`, each made of `start` and a letter from b on. */
export function twentyTerms(start) {
  return Array.from({ length: 20 }, (_, index) => start + String.fromCharCode(98 + index)).join(';')
}
