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
