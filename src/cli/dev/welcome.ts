import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Settings } from '../../config/settings.ts'
import { DEMO_USER } from '../local-stack.ts'
import { SAMPLE_PHOTO } from '../paths.ts'
import { signToken } from '../token.ts'

/** Puts a sample photo in the data folder, and returns the text that says how to upload it. */
export async function prepareWelcome(
  dataFolder: string,
  url: string,
  settings: Settings,
  given: Settings,
): Promise<string> {
  const sample = join(dataFolder, 'sample.jpg')
  writeFileSync(sample, readFileSync(SAMPLE_PHOTO))

  const token = await signToken(settings, DEMO_USER)
  const curl = [
    'curl -i',
    `-H 'Authorization: Bearer ${token}'`,
    "-H 'Content-Type: image/jpeg'",
    `--data-binary ${quoteForShell(`@${sample}`)}`,
    `'${url}/api/photos?filename=sample.jpg'`,
  ].join(' ')

  return `
fstop is running at ${url}

A token for the user "${DEMO_USER}", good for a day:

  TOKEN=${token}

Store a photo:

  ${curl}

Or sign in with a browser:

  ${url}/login#token=${token}
${aboutWebhooks(settings, given)}
Data is kept in ${dataFolder}. Ctrl-C stops everything.
`
}

/** It shows the stack's own secret, and never one that the user gave. */
function aboutWebhooks({ WEBHOOK_URL, WEBHOOK_SECRET }: Settings, given: Settings): string {
  if (!WEBHOOK_URL) return ''
  if (given.WEBHOOK_SECRET) return `\nWebhooks go to ${WEBHOOK_URL}\n`

  return `\nWebhooks go to ${WEBHOOK_URL}, which needs this secret:\n\n  WEBHOOK_SECRET=${WEBHOOK_SECRET}\n`
}

function quoteForShell(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`
}
