// Defaults, enums and dates in --fields, as people type them.
import { expect, test } from 'vitest'
import { parseFields } from '../../../src/cli/generator/fields.ts'
import { withRelativeImports } from '../../../src/cli/generator/fill-stub.ts'

const evaluated = (code) => new Function(`return (${withRelativeImports(code, 'src/a/b.ts')})`)()

test.each([
  ['integer=0', 0],
  ['integer = -5', -5],
  ['Integer?="7"', 7],
  ['number=.5', 0.5],
  ['number=1e3', 1000],
  ['boolean=False', false],
  ['date=2024-02-29', '2024-02-29'],
  ['timestamp=2024-04-13T20:35:31+05:45', new Date('2024-04-13T14:50:31Z')],
  ['enum(open,closed)=open', 'open'],
  ["enum('to do', 'done')?='to do'", 'to do'],
  ['json={"a": [1, "],"], "b": {}}', { a: [1, '],'], b: {} }],
  ["json='[]'", []],
  ['text=Untitled photo', 'Untitled photo'],
  ["text=it's a=b?", "it's a=b?"],
  ['text=https://example.com/a', 'https://example.com/a'],
  ['text=007', '007'],
  ['text=:-)', ':-)'],
  ['text=\u00a0Café 🌄\u00a0', 'Café 🌄'],
  ['text="Hello, (world"', 'Hello, (world'],
  ['text=“Hello, world”', 'Hello, world'],
  ['text="null"', 'null'],
  ['text?=""', ''],
  [String.raw`text="say \"hi\" in C:\dir"`, String.raw`say "hi" in C:\dir`],
  ['text="`$' + "{a}` {{name}} $& */ from '~/src'\"", '`$' + "{a}` {{name}} $& */ from '~/src'"],
])('%s has the default %j', (typed, value) => {
  const fields = parseFields(`first:text,\r\n  field:${typed} , last:text?,`)

  expect(fields.map(({ name }) => name)).toEqual(['first', 'field', 'last'])
  expect(evaluated(fields[1].default.column)).toEqual(value)
})

test.each([
  ['timestamp=now', 'sql`now()`'],
  ['timestamp=NOW()', 'sql`now()`'],
  ['json=["it\'s"]', String.raw`sql.raw("'[\"it''s\"]'::jsonb")`],
  ['text?=null', undefined],
])('%s gives the column the default %s', (typed, code) => {
  expect(parseFields(`field:${typed}`)[0].default?.column).toBe(code)
})

test.each([
  'enum(open,in progress)',
  'Enum ( open , in progress, )',
  'enum(open|in progress)',
  `enum('open', "in progress")`,
])('%s has two values', (typed) => {
  expect(parseFields(`status:${typed},day:date?`)).toMatchObject([
    { type: 'enum', values: ['open', 'in progress'] },
    { type: 'date', optional: true },
  ])
})

test.each([
  ['integer=', 'is missing after the ='],
  ['integer=1.5', 'must be a whole number'],
  ['integer=0x10', 'must be a whole number'],
  ['integer=2147483648', 'must be a whole number'],
  ['integer=0?', 'belongs before the ='],
  ['integer=null', 'needs a ? after the type'],
  ['number=1e999', 'finite'],
  ['number=1,5', 'Cannot read the field "5"'],
  ['boolean=yes', 'true or false'],
  ['timestamp=2024-04-13', 'with its offset'],
  ['date=2023-02-29', 'a date like'],
  ['date=0000-01-01', 'a date like'],
  ['date=today', 'a date like'],
  ['json={a:1}', 'JSON object or array'],
  ['json=["\\u0000"]', 'Postgres cannot store'],
  ['text=""', 'must not be blank'],
  ['text="Hello, world', 'must close at its end'],
  ['text=hi body:text', 'Put a comma before'],
  ['text="a\nb"', 'control character'],
  ['text=a --> statement-breakpoint', 'divides a migration'],
  ['belongsTo(Photo)=1', 'optional with ?'],
  ['enum', 'as in enum(open,closed)'],
  ['enum()', 'as in enum(open,closed)'],
  ['enum(a,b', 'never closed'],
  ['enum(a,a)', 'given twice'],
  ["enum(it's)", 'hold only those'],
  ['enum(a;b)', 'hold only those'],
  ['enum(a,b)=c', 'must be one of a, b'],
])('%s is refused', (typed, reason) => {
  expect(() => parseFields(`field:${typed}`)).toThrow(reason)
})
