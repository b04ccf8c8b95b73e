/** @module-tag slow */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Blueprint } from '../../src/cli/generator/blueprint.ts'
import { Checkout } from '../../src/cli/generator/checkout.ts'
import { MAKERS } from '../../src/cli/generator/makers.ts'
import { copyCheckout } from '../cli/generator/checkout-copy.ts'
import { shell } from '../generated/commands.ts'
import { RELEASES } from './releases.ts'

const FIELDS = 'title:text,stars:integer?,price:number,draft:boolean?,dueAt:timestamp?,meta:json'

/** Between them, these use every template. */
const ORDERS = [
  ['entity', { name: 'ReleasedPost', fields: FIELDS }],
  ['repository', { name: 'ReleasedArchive', model: 'Album' }],
  ['repository', { name: 'ReleasedGallery', model: 'Photo' }],
  ['repository', { name: 'ReleasedProfile', model: 'User' }],
  ['criteria', { name: 'ReleasedAnywhere' }],
  ['criteria', { name: 'ReleasedRecent', model: 'Photo' }],
  ['presenter', { name: 'ReleasedReceipt', fields: FIELDS }],
]

const ORDERS_SINCE_2 = [
  [
    'entity',
    {
      name: 'ReleasedComment',
      fields: 'body:text,photo:belongsTo(Photo),replyTo:belongsTo(ReleasedComment)?',
      sync: true,
      softDeletes: true,
      limit: '5/1m',
    },
  ],
]

const STAMP = '// From a released template.'

test.each(RELEASES)(
  'what the templates of version $version write still compiles',
  async (release) => {
    const copy = await copyCheckout()
    for (const name of readdirSync(join(release.folder, 'stubs'))) {
      const stub = readFileSync(join(release.folder, 'stubs', name), 'utf8')
      copy.write(`stubs/${name}`, `${stub}${STAMP}\n`)
    }

    for (const [kind, order] of [...ORDERS, ...(release.version >= 2 ? ORDERS_SINCE_2 : [])]) {
      const blueprint = new Blueprint(new Checkout(copy.root))
      await MAKERS[kind](blueprint, order)
      for (const [path, text] of [...blueprint.files, ...blueprint.edits]) copy.write(path, text)
    }

    expect(await shell(copy, 'npx tsc')).toEqual({ status: 0, output: '' })
    expect(copy.read('src/released-posts/released-post-repository.ts')).toContain(STAMP)
  },
)
