import { randomBytes } from 'node:crypto'
import { mkdtemp } from 'node:fs/promises'
import { join } from 'node:path'
import { afterAll, afterEach, beforeAll, beforeEach, inject } from 'vitest'

/** Asks global-setup.ts for something that it makes once a run. */
export async function shared(name: string, argument?: string) {
  const response = await fetch(inject('shared').url, {
    method: 'POST',
    body: JSON.stringify([name, argument]),
  })
  const { value, error } = await response.json()
  if (error) throw new Error(error)

  return value
}

/** A new empty folder, removed when the run ends. */
export function tempFolder(): Promise<string> {
  return mkdtemp(join(inject('shared').folder, 'scratch-'))
}

export function randomSecret(): string {
  return randomBytes(24).toString('hex')
}

/**
 * Starts a fixture before the tests of a file or `describe` and stops it after them. The returned
 * object stands for it. Each test begins with no recorded calls, and its faults end with it.
 */
export function useFixture<T extends object>(start: () => Promise<T>): T {
  let fixture: T | undefined

  beforeAll(async () => {
    fixture = await start()
  })
  beforeEach(() => fixture?.forget())
  afterEach(() => fixture?.heal())
  afterAll(() => fixture?.stop())

  return new Proxy({} as T, {
    get(_, name) {
      if (!fixture) throw new Error(`"${String(name)}" was read before the fixture had started`)
      return fixture[name]
    },
    set: (_, name, value) => Reflect.set(fixture, name, value),
  })
}
