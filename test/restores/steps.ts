// What can happen to an installation, as random sequences for model.ts.
import * as fc from 'fast-check'

/** Few, so that steps often meet the same photo. Ann has two photos, and Bob one. */
export const PHOTOS = [
  { user: 'ann', photo: 'beach' },
  { user: 'ann', photo: 'cat' },
  { user: 'bob', photo: 'beach' },
] as const

const weighted = (...pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })))

const whose = weighted(...[4, 1, 1].map((weight, at) => [weight, fc.constant(PHOTOS[at])]))

/** An upload's second call to Postgres is its insert. When that fails, it leaves an orphan. */
const fault = weighted(
  [2, fc.constant({ service: 'neon', how: 'fail', nth: 2 })],
  [
    3,
    fc.record({
      service: fc.constantFrom('neon', 'r2'),
      how: fc.constantFrom('fail', 'loseReply'),
      nth: fc.integer({ min: 1, max: 6 }),
    }),
  ],
)

const step = (name, fields = {}) => fc.record({ name: fc.constant(name), ...fields })
const sometimes = weighted([3, fc.constant(null)], [1, fault])
const way = fc.constantFrom('plain', 'with its hash', 'tus')

const anyStep = weighted(
  [5, step('upload', { whose, way, fault: sometimes })],
  [3, step('uploadAndRetry', { whose, way, fault })],
  [4, step('deleteForGood', { whose, fault: sometimes })],
  [1, step('trash', { whose })],
  [1, step('erase', { user: fc.constantFrom('ann', 'bob'), fault: sometimes })],
  [2, step('restart')],
  [2, step('backUp', { kind: fc.constantFrom('dump', 'files') })],
  [2, step('restore')],
  [1, step('bind', { bucket: fc.constantFrom('empty', 'foreign') })],
  [2, step('bind', { bucket: fc.constant('right') })],
  [1, step('job', { fault: sometimes })],
  [2, step('wait', { days: fc.constantFrom(1, 8, 31, 60) })],
  [1, step('recover')],
)

export const sequences = fc.array(anyStep, { maxLength: 20, size: 'max' })

const [whoseBeach] = PHOTOS

/** Sequences that version 2 got wrong. */
export const KNOWN_TRAPS = {
  'a failed upload, its retry, a deletion and a restart': [
    {
      name: 'uploadAndRetry',
      whose: whoseBeach,
      way: 'plain',
      fault: { service: 'neon', how: 'fail', nth: 2 },
    },
    { name: 'deleteForGood', whose: whoseBeach },
    { name: 'restart' },
    { name: 'wait', days: 8 },
  ],
  'a stored photo sent again while the wrong bucket is bound': [
    { name: 'upload', whose: whoseBeach, way: 'plain' },
    { name: 'bind', bucket: 'empty' },
    { name: 'upload', whose: whoseBeach, way: 'with its hash' },
  ],
}
