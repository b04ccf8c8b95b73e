import { beforeEach, expect, test } from 'vitest'
import { intercept } from '../../src/proxies/intercept.ts'
import { settingFor } from '../../src/proxies/paths.ts'
import { Notes } from './notes.ts'

let seen: string[]

beforeEach(() => {
  seen = []
})

function watched(subject, layer = '', shorthands = []) {
  const around = ({ method, proceed }) => {
    seen.push(`${layer}${method}`)
    return proceed()
  }
  return intercept(subject, around, { shorthands })
}

test('a proxy stands in for its subject, private fields and accessors included', async () => {
  const notes = watched(watched(new Notes(['ab', 'b'])))
  notes.prefix = 'a'

  expect(notes).toBeInstanceOf(Notes)
  expect(notes.constructor).toBe(Notes)
  expect(notes.prefix).toBe('a')
  expect(await notes.all()).toEqual(['ab'])
})

test('a method taken off its proxy is still intercepted', async () => {
  const { create } = watched(new Notes())

  expect(await create('a')).toEqual({ created: true })
  expect(seen).toEqual(['create'])
})

test.each([
  ['a new instance', (notes) => notes.startingWith('a').startingWith('b')],
  ['itself', (notes) => notes.fluent()],
  ['a promised instance', (notes) => notes.narrowed('a')],
])('a method that returns %s stays behind every layer, once', async (_, derive) => {
  const derived = await derive(watched(watched(new Notes(), 'inner:'), 'outer:'))
  seen = []

  await derived.all()
  expect(seen).toEqual(['outer:all', 'inner:all'])
})

test('calls inside an ordinary method are not intercepted', async () => {
  await watched(new Notes()).ensure('a')

  expect(seen).toEqual(['ensure'])
})

test('calls inside a shorthand are, even with other layers around and beneath', async () => {
  const limited = watched(watched(new Notes(), 'inner:'), '', ['ensure'])
  await watched(limited, 'outer:').ensure('a')

  expect(seen).toEqual([
    'outer:ensure',
    ...['ensure', 'startingWith', 'all', 'create'].flatMap((name) => [name, `inner:${name}`]),
  ])
})

test('what a shorthand derives is not proxied twice', async () => {
  const derived = await watched(new Notes(), '', ['narrowed']).narrowed('a')
  seen = []

  await derived.all()
  expect(seen).toEqual(['all'])
})

test('a frozen object literal works, and so do its copies, but its data is left alone', async () => {
  const data = { id: 1 }
  const make = () => Object.freeze({ copy: make, read: async () => data })

  expect(await watched(make()).copy().read()).toBe(data)
  expect(seen).toEqual(['copy', 'read'])
})

test('methods that every object inherits have no setting', () => {
  expect(settingFor({ all: 1 }, 'all')).toBe(1)
  expect(settingFor({ all: 1 }, 'toString')).toBeUndefined()
})
