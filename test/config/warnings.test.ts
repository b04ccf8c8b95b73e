import { expect, test } from 'vitest'
import { readGivenSettings } from '../../src/cli/dev/given-settings.ts'
import { repeatedKeys } from '../../src/config/repeated-keys.ts'
import { signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'

const rules = (max) => JSON.stringify([{ name: 'uploads', max, window: '1h' }])
const PLANS = `{"free": {"limits": {"photos.create": ${rules(1)}, "photos.create": ${rules(9)}}}, "pro": {}}`
const TWICE = 'PLANS: free.limits.photos.create is given twice, and only the last counts'

const worker = useWorker({ vars: { PLANS } })

test.each([
  ['{"a": 1, "b": {"a": 2}, "c": "a", "d": ["a", "a"]}', []],
  ['{"a": "\\": {\\"a", "\\u0061" : 2}', ['a']],
  ['{"a": [{"x": 1}, {"x": 1, "x": 2}], "a": {}}', ['a[1].x', 'a']],
])('the repeated keys of %s are %j', (json, paths) => {
  expect(repeatedKeys(json)).toEqual(paths)
})

test('a key that is twice in a plan stops dev and deploy', () => {
  expect(() => readGivenSettings({}, { PLANS })).toThrow(TWICE)
})

test('a running Worker serves on, and warns once of that and of an unknown plan', async () => {
  for (const plan of ['Pro', 'Pro', 'pro', undefined]) {
    expect((await (await signUp(worker, { plan })).get('/api/me')).data.plan).toBe(
      plan === 'pro' ? 'pro' : 'free',
    )
  }

  expect((await worker.flushLogs()).filter(({ level }) => level === 'warn')).toEqual([
    { level: 'warn', event: 'doubtful_settings', warnings: [TWICE] },
    { level: 'warn', event: 'unknown_plan', plan: 'Pro', known: ['free', 'pro'] },
  ])
})
