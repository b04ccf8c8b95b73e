import { randomBytes } from 'node:crypto'
import { jpegWith } from '../../support/images.ts'

const EXIF = {
  make: 'Apple',
  model: 'iPhone 12',
  lens: 'iPhone 12 back dual wide camera 4.2mm f/1.6',
  takenAt: '2024-04-13T20:35:31',
  takenOffset: '+05:45',
  latitude: 27.7,
  longitude: 85.3,
  iso: 32,
  fNumber: 1.6,
  exposureTime: 0.004,
  focalLength: 4.2,
  orientation: 6,
}

const TAIL_BYTES = 16

/** Makes uploads of `bytes` each. Only a tail after the image differs, so one costs no copy. */
export function uploadsOf(bytes) {
  const image = jpegWith({ ...EXIF, bytes: bytes - TAIL_BYTES })

  return (token) => ({
    method: 'POST',
    path: '/api/photos?filename=IMG_0001.jpg',
    token,
    body: [image, randomBytes(TAIL_BYTES)],
  })
}

const WORDS = `beach sunset birthday mountain garden dinner family holiday winter harbour market
  bridge forest wedding station museum river concert picnic morning`.split(/\s+/)

/**
 * Gives each owner `count` photos by SQL, a second apart, through the triggers. A caption is two
 * common words, except that ten of an owner's photos show a quokka. A tenth have no `takenAt`.
 */
export async function seedPhotos(sql, owners, count, model = EXIF.model) {
  await sql('insert into users (id) select unnest($1::text[])', [owners])
  await sql(
    `insert into photos (id, owner_id, created_at, caption, filename, path, type, size, sha256,
       width, height, taken_at, taken_offset, latitude, longitude, make, model, lens, iso, f_number,
       exposure_time, focal_length, orientation)
     select uuidv7(), owner, now() - ($2 - n) * interval '1 second',
       case when n % ($2 / 10) = 1 then 'a quokka'
         else ($3::text[])[1 + n % 20] || ' ' || ($3::text[])[1 + n / 20 % 20] end,
       'IMG_' || n % 10000 || '.jpg', 'originals/' || gen_random_uuid(), 'image/jpeg', 800000 + n,
       encode(sha256((owner || '/' || n)::bytea), 'hex'), 3024, 4032,
       case when n % 10 > 0 then timestamp '2015-01-01' + n * 7919 % $2 * interval '1 hour' end,
       '+05:45', 27.7, 85.3, 'Apple', $4, $5, 32, 1.6, 0.004, 4.2, 6
     from generate_series(1, $2::int) n, unnest($1::text[]) owner`,
    [owners, count, WORDS, model, EXIF.lens],
  )
}

export function ownersNamed(prefix, count) {
  return Array.from({ length: count }, (_, index) => `${prefix}-${index}`)
}

/** Runs `seed` without the search index and then builds it, which is far quicker than growing it. */
export async function seedInBulk(sql, seed) {
  const name = 'photos_search_index'
  const [{ definition }] = await sql('select pg_get_indexdef($1::regclass) as definition', [name])

  await sql(`drop index ${name}`)
  await seed()
  await sql(`set local maintenance_work_mem = '512MB'; ${definition}`)
  await sql('vacuum analyze')
}
