import { afterEach, expect, test, vi } from 'vitest'
import { DomainError } from '../../src/errors.ts'
import { logged } from '../../src/proxies/logged.ts'
import { Notes } from './notes.ts'

afterEach(() => vi.useRealTimers())

test('each async call is reported with its outcome, and nothing of its content', async () => {
  const records = []
  const notes = logged(new Notes(), { name: 'notes', onCall: (record) => records.push(record) })
  const durationMs = expect.any(Number)

  expect(await notes.startingWith('s').create('secret')).toEqual({ created: true })
  await expect(notes.create('a', new DomainError('not_found', 'secret'))).rejects.toThrow('secret')
  await expect(notes.create('a', new Error('secret'))).rejects.toThrow('secret')

  expect(records).toEqual([
    { method: 'notes.create', durationMs, outcome: 'ok' },
    { method: 'notes.create', durationMs, outcome: 'not_found' },
    { method: 'notes.create', durationMs, outcome: 'internal' },
  ])
})

test('the duration runs until the call settles', async () => {
  vi.useFakeTimers()
  const onCall = vi.fn()
  const slow = { run: () => new Promise((resolve) => setTimeout(resolve, 250)) }

  await Promise.all([
    logged(slow, { name: 'slow', onCall }).run(),
    vi.advanceTimersByTimeAsync(250),
  ])

  expect(onCall).toHaveBeenCalledWith({ method: 'slow.run', durationMs: 250, outcome: 'ok' })
})
