import { expect, test } from 'vitest'
import { BoundedMap } from '../../src/lib/bounded-map.ts'

test('a full map drops only the entry that was written longest ago', () => {
  const map = new BoundedMap(2).set('a', 1).set('b', 2).set('a', 3).set('c', 4)

  expect(Object.fromEntries(map)).toEqual({ a: 3, c: 4 })
})

test('writing a key again drops nothing', () => {
  const map = new BoundedMap(2).set('a', 1).set('b', 2).set('b', 3)

  expect(Object.fromEntries(map)).toEqual({ a: 1, b: 3 })
})
