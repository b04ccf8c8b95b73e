import { describe, expect, test } from 'vitest'
import { parseFields } from '../../../src/cli/generator/fields.ts'
import { parseName } from '../../../src/cli/generator/names.ts'

describe('a name', () => {
  test.each([
    'BlogPost',
    'blogPost',
    'blog_post',
    'blog-post',
    'BLOG_POST',
    ' Blog Post ',
    'BlogPostRepository',
  ])('may be typed as "%s"', (text) => {
    expect(parseName(text, ['repository'])).toEqual({
      Name: 'BlogPost',
      name: 'blogPost',
      NAME: 'BLOG_POST',
      label: 'blog post',
      file: 'blog-post',
      plural: 'blogPosts',
      slug: 'blog-posts',
      table: 'blog_posts',
    })
  })

  test.each([
    ['Category', 'Category', 'categories'],
    ['Person', 'Person', 'people'],
    ['News', 'News', 'news'],
    ['Sheep', 'Sheep', 'sheep'],
    ['Status', 'Status', 'statuses'],
    ['CameraLens', 'CameraLens', 'camera-lenses'],
    ['APIKey', 'ApiKey', 'api-keys'],
    ['ShortURL', 'ShortUrl', 'short-urls'],
    ['FAQs', 'Faqs', 'faqs'],
    ['MP3File', 'Mp3File', 'mp3-files'],
    ['top_10_list', 'Top10List', 'top10-lists'],
    ['Repository', 'Repository', 'repositories'],
  ])('%s is %s, at /api/%s', (text, Name, slug) => {
    expect(parseName(text, ['repository'])).toMatchObject({ Name, slug })
  })

  test.each(['', '2fa', '../Post', 'Blog/Post', 'Post.ts', "It's", 'Café', 'a__b', '{{name}}'])(
    '"%s" is refused',
    (text) => {
      expect(() => parseName(text)).toThrow('is not a valid name')
    },
  )

  test('must leave room for its foreign key in 63 bytes, and stay out of pg_', () => {
    expect(`${parseName('b'.repeat(41)).table}_owner_id_users_id_fk`).toHaveLength(63)
    expect(() => parseName('b'.repeat(42))).toThrow('too long')
    expect(() => parseName('PgLock')).toThrow('pg_locks')
  })
})

describe('fields', () => {
  test('are read with any spacing, spelling and letter case', () => {
    expect(
      parseFields(' title : Text , published_at:timestamp ?,imageURL:text,order:json?,'),
    ).toEqual([
      { name: 'title', column: 'title', type: 'text', optional: false },
      { name: 'publishedAt', column: 'published_at', type: 'timestamp', optional: true },
      { name: 'imageURL', column: 'image_url', type: 'text', optional: false },
      { name: 'order', column: 'order', type: 'json', optional: true },
    ])
  })

  test.each([
    ['title', 'Write name:type'],
    ['title:text body:text', 'with commas between'],
    ['title:text:unique', 'Write name:type'],
    ['photo:belongsTo', "needs its parent's name"],
    ['title:text(20)', 'takes no brackets'],
    ['photo:belongsTo(Photo),photo:text', 'given twice'],
    ['photo:belongsTo(Photo),photo_id:text', 'given twice'],
    ['owner:belongsTo(User)', 'manages that column'],
    ['title:varchar', 'Use one of text, integer, number, boolean, timestamp, json'],
    ['title:constructor', 'unknown type'],
    [':text', 'not a valid field name'],
    ["a'):text", 'not a valid field name'],
    ['__proto__:json', 'not a valid field name'],
    ['a:text,a:json', 'given twice'],
    ['imageURL:text,image_url:text', 'given twice'],
    ['ID:text', 'manages that column'],
    ['owner_id:text', 'manages that column'],
    ['createdAt:timestamp', 'manages that column'],
    ['deletedAt:timestamp?', 'manages that column'],
    ['xmin:number', 'system column'],
    ['constructor:text', 'meaning of its own'],
    ['to_string:text', 'meaning of its own'],
    ['then:text', 'meaning of its own'],
    [`${'aB'.repeat(22)}:text`, '63 bytes'],
  ])('%s is refused', (list, reason) => {
    expect(() => parseFields(list)).toThrow(reason)
  })

  test('of text are no more than the search index holds', () => {
    const list = (count) => Array.from({ length: count }, (_, n) => `f${n}:text`).join()

    expect(parseFields(list(31))).toHaveLength(31)
    expect(() => parseFields(list(32))).toThrow('31 text fields')
  })
})

test.each([
  'coverPhoto:belongsTo(Photo)?',
  'cover_photo_id: belongsto( photo ) ?',
  'coverPhotoID:belongsTo(Photo)?',
])('%s is a relation and its column', (text) => {
  expect(parseFields(`title:string,${text}`)).toMatchObject([
    { type: 'text' },
    {
      name: 'coverPhotoId',
      column: 'cover_photo_id',
      optional: true,
      parent: { relation: 'coverPhoto', names: { Name: 'Photo' } },
    },
  ])
})
