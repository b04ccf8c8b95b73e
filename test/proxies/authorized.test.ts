import { expect, test } from 'vitest'
import { authorized } from '../../src/proxies/authorized.ts'
import { Notes } from './notes.ts'

const requires = { all: 'read', narrowed: 'read', create: 'write', ensure: 'write' }
const readOnly = (options) =>
  authorized(new Notes(['a']), { requires, granted: new Set(['read']), ...options })

test('a call without its permission is forbidden and does nothing, on a derived subject too', async () => {
  const notes = readOnly()

  await expect(notes.startingWith('b').create('b')).rejects.toMatchObject({
    code: 'forbidden',
    message: 'Calling create needs the "write" permission.',
  })
  expect(await notes.all()).toEqual(['a'])
})

test('the refusal can name the missing scope', async () => {
  const notes = readOnly({ explain: (missing) => `This needs the scope notes:${missing}.` })

  await expect(notes.create('b')).rejects.toThrow('This needs the scope notes:write.')
})
