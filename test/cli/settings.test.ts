import { afterEach, expect, test, vi } from 'vitest'
import { readSettings } from '../../src/cli/read-settings.ts'
import { tempFile } from '../support/cli.ts'

const TEXT = `# production\nCORS_ORIGINS=https://é.example\nPLANS='{\n"free": {}\n}'\nJWKS_URL=\n`
const utf16 = (text) => Buffer.from(text, 'utf16le')

afterEach(() => vi.unstubAllEnvs())

test.each([
  ['UTF-8', TEXT],
  ['UTF-8 with a mark', `\uFEFF${TEXT}`],
  ['CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['CR', TEXT.replaceAll('\n', '\r')],
  ['UTF-16LE', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16BE', utf16(`\uFEFF${TEXT}`).swap16()],
  ['unmarked UTF-16LE', utf16(TEXT)],
  ['unmarked UTF-16BE', utf16(TEXT).swap16()],
])('a file saved as %s reads the same, and apart from the environment', async (_, content) => {
  vi.stubEnv('DATABASE_URL', 'postgresql://left-in-the-shell')

  expect(readSettings(await tempFile('settings', content))).toEqual({
    CORS_ORIGINS: 'https://é.example',
    PLANS: '{\n"free": {}\n}',
  })
})

test('a legacy code page is refused, not guessed', async () => {
  const file = await tempFile('settings', Buffer.from(TEXT, 'latin1'))

  expect(() => readSettings(file)).toThrow('Save it as UTF-8')
})

test('a misspelt name is refused', async () => {
  const file = await tempFile('settings', 'LIMITER_OUTGAE=deny\n')

  expect(() => readSettings(file)).toThrow('not a setting: LIMITER_OUTGAE')
})

test.each([
  ['LIMITER_OUTAGE: deny', 'is not of the form NAME=value'],
  ['LIMITER_OUTAGE deny', 'is not of the form NAME=value'],
  ['rest-of-a-secret', 'is not of the form NAME=value'],
  ['JWT_SECRET=“hunter2”', 'gives JWT_SECRET curly quotes'],
  ['JWT_SECRET = ‘hunter2’', 'gives JWT_SECRET curly quotes'],
  ['SIGNING_SECRET=…', 'gives SIGNING_SECRET a placeholder'],
  ['UPSTASH_REDIS_REST_URL=https://…', 'gives UPSTASH_REDIS_REST_URL a placeholder'],
  ['SIGNING_SECRET=...', 'gives SIGNING_SECRET a placeholder'],
  ['SIGNING_SECRET=<your secret>', 'gives SIGNING_SECRET a placeholder'],
  ['JWT_SECRET="hunter2', 'gives JWT_SECRET a quote that is never closed'],
  ['JWT_SECRET="hunter2";', 'gives JWT_SECRET text after its closing quote'],
  ['JWT_SECRET=hunter2#more', 'gives JWT_SECRET a # that would cut it short'],
  ['CORS_ORIGINS=*', 'sets CORS_ORIGINS again'],
])('the line %s is refused by its number, without its value', async (line, problem) => {
  const file = await tempFile('settings', `${TEXT}\n${line}\nPLAN_CLAIM=tier`)

  expect(() => readSettings(file)).toThrow(`${file}: line 8 ${problem}`)
  expect(() => readSettings(file)).not.toThrow('hunter2')
})

test('comments, export, spaces and every kind of straight quote are read as before', async () => {
  const text = `  # A comment's quote\nexport JWT_SECRET = 'a#b' # why\n\tPLAN_CLAIM="a b"\nJWT_ISSUER=\`it's\`\nJWT_AUDIENCE=a=b  # why\nJWKS_URL=# none`

  expect(readSettings(await tempFile('settings', text))).toEqual({
    JWT_SECRET: 'a#b',
    PLAN_CLAIM: 'a b',
    JWT_ISSUER: "it's",
    JWT_AUDIENCE: 'a=b',
  })
})
