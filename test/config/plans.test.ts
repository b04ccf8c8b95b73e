import { describe, expect, test } from 'vitest'
import { parsePlans } from '../../src/config/parse-plans.ts'
import { BUILT_IN_PLANS } from '../../src/container.ts'
import { planFor, rulesFor } from '../../src/plan/plan.ts'

const METHODS = ['photos.create', 'photos.find', 'photosets.create']
const RULE = { name: 'uploads', max: 10, window: '10m' }
const GiB = 1024 ** 3

const parse = (plans) => parsePlans(plans, METHODS)
const withRules = (...rules) => ({ free: { limits: { 'photos.create': rules } } })
const ruleOf = (changes) =>
  parse(withRules({ ...RULE, ...changes })).free.limits['photos.create'][0]

describe('parsePlans', () => {
  test('fills in the defaults', () => {
    expect(parse({ free: {} }).free).toEqual({
      name: 'free',
      maxPhotoBytes: 100_000_000,
      maxVideoBytes: null,
      allowPublic: false,
      holdUploads: false,
      quota: { photos: null, bytes: null, albums: 10_000, shares: 1000 },
      limits: {},
    })
    expect(ruleOf({})).toMatchObject({ unit: 'calls', algorithm: 'window', banMs: 0 })
    expect(ruleOf({ unit: 'bytes' })).toMatchObject({ algorithm: 'bucket' })
  })

  test('keeps a quota of zero', () => {
    expect(parse({ free: { quota: { photos: 0, albums: 0 } } }).free.quota).toEqual({
      photos: 0,
      bytes: null,
      albums: 0,
      shares: 1000,
    })
  })

  test.each([
    ['250ms', 250],
    ['30s', 30_000],
    ['10 m', 600_000],
    ['1.5h', 5_400_000],
    ['7d', 604_800_000],
  ])('reads the duration %s', (duration, ms) => {
    expect(ruleOf({ window: duration, ban: duration })).toMatchObject({ windowMs: ms, banMs: ms })
  })

  test('reads text with a byte-order mark and CRLF', () => {
    const text = `\ufeff${JSON.stringify(withRules(RULE), null, 2).replaceAll('\n', '\r\n')}`

    expect(parse(text)).toEqual(parse(withRules(RULE)))
  })

  test.each([
    [{ max: -1 }, 'max'],
    [{ max: 1.5 }, 'max'],
    [{ max: '10' }, 'max'],
    [{ max: 1001 }, 'max'],
    [{ max: 1e15, algorithm: 'bucket' }, 'max'],
    [{ window: undefined }, 'window'],
    [{ window: 600 }, 'window'],
    [{ window: '0s' }, 'window'],
    [{ window: '1M' }, 'window'],
    [{ window: '367d' }, 'window'],
    [{ ban: 'forever' }, 'ban'],
    [{ refund: 'false' }, 'refund'],
    [{ unit: 'photos' }, 'unit'],
    [{ algorithm: 'sliding' }, 'algorithm'],
    [{ unit: 'bytes', algorithm: 'window' }, 'algorithm'],
    [{ name: '' }, 'name'],
    [{ name: 'a"b' }, 'name'],
    [{ name: 'a\n' }, 'name'],
    [{ name: 'größe' }, 'name'],
    [{ windowMs: 5 }, 'windowMs'],
  ])('refuses a rule with %j', (changes, field) => {
    expect(() => ruleOf(changes)).toThrow(`free.limits.photos.create[0].${field}: `)
  })

  test.each([
    ['{"free": {},}', 'not valid JSON'],
    ['[]', 'expected an object'],
    ['null', 'expected an object'],
    [{ free: null }, 'free: expected an object'],
    [{ free: { limit: {} } }, 'free.limit: unknown name'],
    [{ free: { maxPhotoBytes: 100_000_001 } }, 'free.maxPhotoBytes: '],
    [{ free: { quota: { bytes: -1 } } }, 'free.quota.bytes: '],
    [{ free: { limits: { 'photos.create': RULE } } }, 'photos.create: expected a list'],
    [withRules(RULE, RULE), 'photos.create[1].name: another rule'],
  ])('refuses %j', (plans, message) => {
    expect(() => parse(plans)).toThrow(message)
  })

  test('does not blame max for a misspelt unit', () => {
    expect(() => ruleOf({ unit: 'Bytes', max: 5000 })).toThrow(/unit: .* found "Bytes"$/)
  })

  test('reports every mistake at once', () => {
    const plans = { pro: { limits: { 'photos.upload': [{ ...RULE, max: 5000 }] } } }

    expect(() => parse(plans)).toThrow(
      [
        'The plans are not valid:',
        'free: missing; it is the plan of every token that names no other',
        `pro.limits.photos.upload: unknown name; use one of ${METHODS.join(', ')}`,
        'pro.limits.photos.upload[0].max: a window holds at most 1000 calls; ' +
          'for more, add "algorithm": "bucket"',
      ].join('\n  '),
    )
  })
})

describe('a plan that extends a built-in one', () => {
  const BUILT_IN = {
    free: {
      maxVideoBytes: 500,
      quota: { photos: 10, bytes: 1000 },
      limits: { 'photos.create': [RULE], 'photos.find': [RULE] },
    },
  }
  const builtIn = parse(BUILT_IN).free
  const extending = (own) =>
    parsePlans({ free: {}, mine: { extends: 'free', ...own } }, METHODS, BUILT_IN).mine

  test('has all of that plan, whatever its namesake in the same file says', () => {
    expect(extending({})).toEqual({ ...builtIn, name: 'mine' })
  })

  test('replaces only the fields and the methods that it sets', () => {
    const limits = { 'photos.find': [], 'photosets.create': [{ ...RULE, max: 0 }] }

    expect(extending({ maxPhotoBytes: 7, quota: { photos: 0 }, limits })).toEqual({
      ...builtIn,
      name: 'mine',
      maxPhotoBytes: 7,
      quota: { ...builtIn.quota, photos: 0 },
      limits: {
        'photos.create': builtIn.limits['photos.create'],
        'photos.find': [],
        'photosets.create': [{ ...builtIn.limits['photos.find'][0], max: 0 }],
      },
    })
  })

  test('gets the default back for a null', () => {
    expect(extending({ maxVideoBytes: null, quota: { photos: null } })).toMatchObject({
      maxVideoBytes: null,
      quota: { photos: null, bytes: 1000 },
    })
  })

  test.each(['mine', 'Free', 'constructor', 7, ['free']])('cannot extend %j', (name) => {
    expect(() => extending({ extends: name })).toThrow(
      'mine.extends: expected the name of a built-in plan (free), found',
    )
  })
})

describe('planFor', () => {
  test.each([undefined, null, 7, '', 'gold', 'PRO', 'constructor', '__proto__', ['pro']])(
    'gives free for %j',
    (claim) => {
      expect(planFor(parse({ free: {}, pro: {} }), claim).name).toBe('free')
    },
  )

  test.each(['pro', 'constructor', '__proto__'])('finds a plan named %s', (name) => {
    expect(planFor(parse(`{"free": {}, "${name}": {}}`), name).name).toBe(name)
  })
})

test('rulesFor picks the rules of one repository', () => {
  const { free } = parse({ free: { limits: { 'photos.find': [RULE], 'photosets.create': [] } } })

  expect(rulesFor(free, 'photos')).toEqual({ find: free.limits['photos.find'] })
})

test('the built-in plans are as documented', () => {
  const { free, trial, pro } = parsePlans(BUILT_IN_PLANS, Object.keys(BUILT_IN_PLANS.free.limits))

  expect(free).toMatchObject({ maxPhotoBytes: 52_428_800, quota: { photos: 1000, bytes: 2 * GiB } })
  expect(free.limits['photos.create']).toMatchObject([
    { name: 'uploads', algorithm: 'window', max: 10, windowMs: 600_000 },
    { name: 'upload-bytes', unit: 'bytes', max: 524_288_000, windowMs: 3_600_000 },
  ])
  expect(trial).toEqual({
    ...free,
    name: 'trial',
    quota: { photos: 5, bytes: 2 * GiB, albums: 10_000, shares: 1000 },
  })
  expect(pro.quota).toEqual({ photos: null, bytes: 100 * GiB, albums: 10_000, shares: 1000 })
  expect(pro.limits['photos.create']).toMatchObject([
    { name: 'uploads', algorithm: 'bucket', max: 1000, windowMs: 600_000 },
    { name: 'upload-bytes', unit: 'bytes', max: 20 * GiB, windowMs: 3_600_000 },
  ])
})
