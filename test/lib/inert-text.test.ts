import { expect, test, vi } from 'vitest'
import { printable, printableJson } from '../../src/lib/inert-text.ts'
import { log } from '../../src/lib/log.ts'

const ACTIVE = '\x07\n\x1b\x7f\x85\x9b\u061c\u200f\u2028\u2029\u202a\u202e\u2066\u2069'
const PLAIN = 'é שלום 👩‍👧'

test('controls, line separators and bidi overrides are replaced, and no other text', () => {
  expect(printable(ACTIVE + PLAIN)).toBe('?'.repeat(ACTIVE.length) + PLAIN)
})

test('JSON escapes them, and keeps its value and its indentation', () => {
  const value = { [ACTIVE]: `\\${ACTIVE}` }
  const json = printableJson(value, 2)

  expect(json).toMatch(/^\{\n[ -~]+\n\}$/)
  expect(JSON.parse(json)).toEqual(value)
  expect(printableJson(PLAIN)).toBe(`"${PLAIN}"`)
})

test('so does a line of the log', () => {
  using info = vi.spyOn(console, 'info').mockImplementation(() => {})

  log('info', 'request', { user: 'eve\u202e\x9b' })

  expect(info).toHaveBeenCalledWith('{"level":"info","event":"request","user":"eve\\u202e\\u009b"}')
})
