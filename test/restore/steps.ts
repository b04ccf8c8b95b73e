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

/** The fault that matters most, since it leaves an orphan. */
const FAILED_INSERT = { service: 'neon', how: 'fail', text: 'insert into "photos"', nth: 1 }

const fault = weighted(
  [2, fc.constant(FAILED_INSERT)],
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

const [annsBeach] = PHOTOS

/** Sequences that are played on every run. `npm run test:history` shows that version 2 fails them. */
export const TRAPS = [
  {
    about: 'a failed upload, its retry, a deletion and a restart',
    steps: [
      { name: 'uploadAndRetry', whose: annsBeach, way: 'plain', fault: FAILED_INSERT },
      { name: 'deleteForGood', whose: annsBeach },
      { name: 'restart' },
    ],
    faultInVersion2: 'the job stopped with no restore',
  },
  {
    about: 'a failed upload, its retry, a deletion and a needless recovery',
    steps: [
      { name: 'uploadAndRetry', whose: annsBeach, way: 'plain', fault: FAILED_INSERT },
      { name: 'deleteForGood', whose: annsBeach },
      { name: 'recover' },
    ],
    faultInVersion2: "ann's beach came back",
  },
  {
    about: 'a stored photo sent again while the wrong bucket is bound',
    steps: [
      { name: 'upload', whose: annsBeach, way: 'plain' },
      { name: 'bind', bucket: 'empty' },
      { name: 'upload', whose: annsBeach, way: 'with its hash' },
    ],
    faultInVersion2: "ann's beach has lost its file",
  },
]
