// Runs the example of "Limiting any object" in docs/limits.md.
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { useRedis } from '../support/redis.ts'
import { tempFolder } from '../support/shared.ts'

const redis = useRedis()

async function documentedApp() {
  const manual = await readFile(join(PACKAGE_ROOT, 'docs/limits.md'), 'utf8')
  const example = manual
    .match(/## Limiting any object.*?```ts\n(.*?)```/s)[1]
    .replace("'fstop/limits'", JSON.stringify(join(PACKAGE_ROOT, 'src/proxies/index.ts')))
    .replace("'hono'", JSON.stringify(import.meta.resolve('hono')))
  const given = `
    const { url, token } = ${JSON.stringify({ url: redis.url, token: redis.token })}
    const mailer = { async send(text) { if (!text) throw new Error('No text.') } }
    const userIdOf = (c) => c.req.query('user')
  `

  const file = join(await tempFolder(), 'app.ts')
  await writeFile(file, given + example)
  return (await import(file)).default
}

test('a refusal is a 429 with its headers, and any other error a 500', async () => {
  const app = await documentedApp()
  const send = (user, body) => app.request(`/mail?user=${user}`, { method: 'POST', body })
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => vi.useRealTimers())

  for (let sent = 0; sent < 10; sent++) expect((await send('ada', 'Hello')).status).toBe(204)
  const refused = await send('ada', 'Hello')

  expect(refused.status).toBe(429)
  expect(Object.fromEntries(refused.headers)).toMatchObject({
    'content-type': 'application/problem+json',
    'retry-after': '600',
    ratelimit: '"sends";r=0;t=600',
    'ratelimit-policy': '"sends";q=10;w=600',
  })
  expect(await refused.json()).toMatchObject({
    code: 'rate_limited',
    method: 'mail.send',
    retryAfter: 600,
    'violated-policies': ['sends'],
  })
  expect((await send('grace', 'Hello')).status).toBe(204)
  expect((await send('grace', '')).status).toBe(500)
})
