// Every type of column in drizzle-orm/pg-core, in each of its modes.
import * as pg from 'drizzle-orm/pg-core'
import { instant, wallClock } from '../../src/repository/columns.ts'

export const mood = pg.pgEnum('mood', ['sad', 'fine', 'glad'])
export const level = pg.pgEnum('level', { Low: 'low', Middle: 'middle', High: 'high' })

class Money {
  readonly cents: number

  constructor(cents) {
    this.cents = cents
  }

  toCents() {
    return this.cents
  }
}

const custom = (type, mapping = {}) => pg.customType({ dataType: () => type, ...mapping })('value')
const money = { toDriver: (one) => one.toCents(), fromDriver: (cents) => new Money(cents) }
const dates = (...texts) => texts.map((text) => new Date(text))
const MOMENTS = dates(
  '1999-12-31T23:59:59.999Z',
  '2024-04-13T20:35:31.5Z',
  '2024-04-13T20:35:31.501Z',
)
const MOMENT = '2024-04-13T22:35:31.5+02:00'
const IDS = ['0', '9', 'a'].map((digit) => `${digit.repeat(8)}-0000-4000-8000-000000000000`)
const BIG = [-(2n ** 63n), 2n ** 53n, 2n ** 53n + 1n]

/**
 * `values` ascend, where the type has an order, and `search` is the second as a request writes it.
 * `unfit` cannot be stored. `alien` cannot even be compared with.
 */
const sample =
  (can) =>
  (column, values, search?, bad = {}) => ({ can, column, values, search, ...bad })
const text = sample(['sort', 'search', 'equal', 'like'])
const ordered = sample(['sort', 'search', 'equal'])
const unordered = sample(['search', 'equal'])
const inCodeOnly = sample(['equal'])
const list = sample(['equal', 'has'])
const storedOnly = sample([])

export const SAMPLES = {
  text: text(pg.text('value'), ['', 'Äb 2', 'ab 10'], 'Äb 2'),
  'text with enum': text(pg.text('value', { enum: ['c', 'b', 'a'] }), ['a', 'b', 'c'], 'b'),
  varchar: text(pg.varchar('value', { length: 3 }), ['a', 'B', '🎷🎷🎷'], 'B', { unfit: 'abcd' }),
  char: text(pg.char('value', { length: 3 }), ['a  ', 'ab ', 'abc'], 'ab', { unfit: 'abcd' }),
  enum: text(mood('value'), ['sad', 'fine', 'glad'], 'fine', { alien: 'mad' }),
  'enum from an object': text(level('value'), ['low', 'middle', 'high'], 'middle', {
    alien: 'Low',
  }),
  uuid: ordered(pg.uuid('value'), IDS, IDS[1], { unfit: 'abc' }),
  boolean: ordered(pg.boolean('value'), [false, true], 'true'),

  smallint: ordered(pg.smallint('value'), [-32768, 9, 10], '9', { unfit: 32768 }),
  integer: ordered(pg.integer('value'), [-1, 9, 2 ** 31 - 1], '9', { unfit: 1.5 }),
  'bigint as number': ordered(pg.bigint('value', { mode: 'number' }), [-1, 9, 2 ** 53 - 1], '9', {
    unfit: 1e19,
  }),
  'bigint as bigint': ordered(pg.bigint('value', { mode: 'bigint' }), BIG, '9007199254740992', {
    unfit: 2n ** 63n,
  }),
  smallserial: ordered(pg.smallserial('value'), [1, 9, 10], '9', { unfit: 40_000 }),
  serial: ordered(pg.serial('value'), [1, 9, 10], '9', { unfit: 2 ** 31 }),
  'bigserial as number': ordered(pg.bigserial('value', { mode: 'number' }), [1, 9, 10], '9'),
  'bigserial as bigint': ordered(
    pg.bigserial('value', { mode: 'bigint' }).notNull(),
    BIG,
    '9007199254740992',
  ),
  real: ordered(pg.real('value'), [0.1, 0.2, 0.3], '0.2', { alien: 1e39 }),
  'real, not finite': ordered(pg.real('value'), [-Infinity, 0, Infinity, Number.NaN], '0'),
  'double precision': ordered(
    pg.doublePrecision('value'),
    [5e-324, 0.3, 0.1 + 0.2, Infinity, Number.NaN],
    '0.3',
  ),
  numeric: ordered(
    pg.numeric('value'),
    ['-2', '9.10000000000000000001', '9.10000000000000000002', '10', 'NaN'],
    '9.10000000000000000001',
    { alien: '1,5' },
  ),
  'numeric with a scale': ordered(
    pg.decimal('value', { precision: 4, scale: 2 }),
    ['-99.99', '9.50', '10.00'],
    '9.5',
    { unfit: '-99.995' },
  ),
  'numeric as number': ordered(pg.numeric('value', { mode: 'number' }), [1e-7, 0.2, 1e21], '0.2'),
  'numeric as bigint': ordered(
    pg.numeric('value', { mode: 'bigint' }),
    [9n, 10n ** 30n, 10n ** 30n + 1n],
    `${10n ** 30n}`,
  ),

  timestamp: ordered(pg.timestamp('value'), MOMENTS, MOMENT),
  'timestamp with zone': ordered(pg.timestamp('value', { withTimezone: true }), MOMENTS, MOMENT),
  'timestamp in milliseconds': ordered(pg.timestamp('value', { precision: 3 }), MOMENTS, MOMENT),
  'timestamp as string': ordered(
    pg.timestamp('value', { mode: 'string' }),
    [
      '0044-03-15 12:00:00 BC',
      '2024-04-13 20:35:31.000001',
      '2024-04-13 20:35:31.000002',
      'infinity',
    ],
    '2024-04-13T20:35:31.000001',
    { alien: '2023-02-29 00:00:00' },
  ),
  'timestamp with zone as string': ordered(
    pg.timestamp('value', { mode: 'string', withTimezone: true }),
    ['2024-04-13 20:35:31+00', '2024-04-13 20:35:31.000001+00', '12024-04-13 20:35:31+00'],
    '2024-04-13T22:35:31.000001+02',
    { alien: 'soon' },
  ),
  date: ordered(pg.date('value'), ['0999-01-01', '2024-02-29', '2024-10-01'], '2024-02-29', {
    alien: '2023-02-29',
  }),
  'date as Date': ordered(
    pg.date('value', { mode: 'date' }),
    dates('1969-12-31', '2024-02-29', '2024-10-01'),
    '2024-02-29',
  ),
  time: ordered(pg.time('value'), ['09:00:00', '09:00:00.000001', '24:00:00'], '09:00:00.000001', {
    alien: '25:00',
  }),
  'time with zone': unordered(
    pg.time('value', { withTimezone: true }),
    ['09:00:00+00', '11:00:00+02', '11:00:00-03:30'],
    '11:00+02:00',
    { alien: 'noon' },
  ),
  interval: ordered(
    pg.interval('value'),
    ['-1 days +02:00:00', '25:00:00', '2 days', '1 mon', '1 year 2 mons'],
    'P1DT1H',
    { alien: '2 ages' },
  ),
  'interval with fields': ordered(
    pg.interval('value', { fields: 'day to second', precision: 3 }),
    ['00:00:00.5', '00:01:00', '1 day'],
    '1 minute',
  ),

  inet: unordered(
    pg.inet('value'),
    ['10.0.0.1/8', '2001:db8::1', '10.0.0.1'],
    '2001:DB8:0::1/128',
    { alien: '10.0.0.256' },
  ),
  cidr: unordered(pg.cidr('value'), ['10.0.0.0/8', '10.0.0.0/16', '::/0'], '10.0.0.0/16', {
    alien: '10.0.0.0/33',
  }),
  macaddr: ordered(
    pg.macaddr('value'),
    ['08:00:2b:01:02:03', '08:00:2b:01:02:0a', 'ff:00:2b:01:02:03'],
    '08-00-2B-01-02-0A',
    { alien: '08:00' },
  ),
  macaddr8: ordered(
    pg.macaddr8('value'),
    ['08:00:2b:01:02:03:04:05', '08:00:2b:01:02:03:04:0a'],
    '08002b010203040a',
    { alien: '08:00' },
  ),
  bit: ordered(pg.bit('value', { dimensions: 3 }), ['001', '010', '100'], '010', {
    unfit: '01',
    alien: '012',
  }),

  json: storedOnly(pg.json('value'), [{ a: 1 }, [2]]),
  jsonb: inCodeOnly(pg.jsonb('value'), [{ a: 1 }, { long: [1], b: null }, [2]]),
  'point as tuple': storedOnly(pg.point('value'), [
    [1, 2],
    [0.5, -1],
  ]),
  'point as xy': storedOnly(pg.point('value', { mode: 'xy' }), [
    { x: 1, y: 2 },
    { x: 0.5, y: -1 },
  ]),
  'line as tuple': storedOnly(pg.line('value'), [
    [1, 2, 3],
    [1, 0, 0],
  ]),
  'line as abc': storedOnly(pg.line('value', { mode: 'abc' }), [
    { a: 1, b: 2, c: 3 },
    { a: 1, b: 0, c: 0 },
  ]),

  'array of text': list(pg.text('value').array(), [[], ['Tea', 'a,"b"'], ['milk', null]]),
  'array of varchar': list(
    pg.varchar('value', { length: 3 }).array(),
    [[], ['Tea'], ['a']],
    undefined,
    { unfit: ['milk'] },
  ),
  'array of enum': list(mood('value').array(), [[], ['glad', 'sad'], ['sad']], undefined, {
    alien: ['mad'],
  }),
  'array of uuid': list(pg.uuid('value').array(), [[], [IDS[0]], [IDS[1]]], undefined, {
    alien: ['abc'],
  }),
  'array of arrays': inCodeOnly(
    pg.integer('value').array().array(),
    [[[1], [2]], [[1, 2]]],
    undefined,
    { unfit: [[2 ** 31]] },
  ),
  'array of bigint': inCodeOnly(pg.bigint('value', { mode: 'bigint' }).array(), [
    [BIG[1]],
    [BIG[2]],
  ]),
  'array of numeric': inCodeOnly(pg.numeric('value').array(), [['1.50'], ['1.51']]),
  'array of timestamp': inCodeOnly(pg.timestamp('value').array(), [[MOMENTS[1]], [MOMENTS[2]]]),

  instant: ordered(instant('value'), MOMENTS, MOMENT),
  wallClock: ordered(
    wallClock('value'),
    ['0050-01-01T00:00:00', '2024-04-13T20:35:31'],
    '2024-04-13 20:35:31.5',
  ),
  'custom on integer': ordered(
    custom('integer', money),
    [-1, 9, 10].map((cents) => new Money(cents)),
    '9',
    { unfit: new Money(0.5) },
  ),
  'custom on citext': text(custom('citext'), ['a', 'Bee', 'c'], 'bEE'),
  'custom on bytea': inCodeOnly(custom('bytea'), [Buffer.from([0, 255]), Buffer.from([0, 254])]),
  'custom on a range': inCodeOnly(custom('int4range'), ['[1,3)', '[2,4)']),
}

/** They need pgvector or PostGIS, which the tests' Postgres lacks. So only their refusal is tested. */
export const FROM_EXTENSIONS = {
  vector: pg.vector('value', { dimensions: 2 }),
  halfvec: pg.halfvec('value', { dimensions: 2 }),
  sparsevec: pg.sparsevec('value', { dimensions: 2 }),
  'geometry as tuple': pg.geometry('value'),
  'geometry as xy': pg.geometry('value', { mode: 'xy' }),
}
