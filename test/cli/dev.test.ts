/** @module-tag slow */
import { existsSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { readGivenSettings } from '../../src/cli/dev/given-settings.ts'
import { listen } from '../../src/cli/stack/ports.ts'
import { fstop, tempFile } from '../support/cli.ts'
import { tempFolder } from '../support/shared.ts'

// Whole runs of the stack take too long for `npm test`. They are in test/package.

const DATABASE_URL = 'postgresql://app:secret@db.example/photos'

test('settings pass on from the environment, but services only with --external', () => {
  const environment = { DATABASE_URL, LIMITER_OUTAGE: 'deny', JWKS_URL: '', HOME: '/home' }

  expect(readGivenSettings({}, environment)).toEqual({ LIMITER_OUTAGE: 'deny' })
  expect(readGivenSettings({ external: true }, environment)).toEqual({
    DATABASE_URL,
    LIMITER_OUTAGE: 'deny',
  })
})

test('half of an outside service is refused, not completed with local parts', () => {
  const environment = { UPSTASH_REDIS_REST_URL: 'https://redis.example' }

  expect(() => readGivenSettings({ external: true }, environment)).toThrow(
    'UPSTASH_REDIS_REST_TOKEN',
  )
})

test('a plans file, here in UTF-16, wins over PLANS', async () => {
  const plans = await tempFile('plans.json', Buffer.from('\uFEFF{"free":{}}', 'utf16le'))

  expect(readGivenSettings({ plans }, { PLANS: 'stale' })).toEqual({ PLANS: '{"free":{}}' })
})

test('a bad plan is refused in one line with its path, before anything is made', async () => {
  const limits = { 'photos.create': [{ name: 'uploads', max: -1, window: '1m' }] }
  const plans = await tempFile('plans.json', JSON.stringify({ free: { limits } }))
  const data = join(await tempFolder(), 'data')

  const { status, stderr } = await fstop(['dev', '--plans', plans, '--data', data])

  expect(status).toBe(1)
  expect(stderr).toMatch(/^fstop: .*free\.limits\.photos\.create\S+max.*\n$/)
  expect(existsSync(data)).toBe(false)
})

test('a busy port is refused in one line', async () => {
  const { port, close } = await listen(createServer(), 0)
  onTestFinished(close)

  expect(await fstop(['dev', '--port', `${port}`, '--data', await tempFolder()])).toEqual({
    status: 1,
    stdout: '',
    stderr: `fstop: Port ${port} is already in use. Choose another with --port.\n`,
  })
})
