import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { cp } from 'node:fs/promises'
import { delimiter, dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { fetchNode } from '../../src/cli/fetch-node.ts'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { OFFLINE_WRANGLER } from '../../src/cli/wrangler.ts'
import { SETTING_NAMES } from '../../src/config/settings.ts'

const OURS = /^(npm_(?!config_(registry|cache|cafile|userconfig))|VITEST|NODE_ENV$|INIT_CWD$)/

/** The shell of a user who has Node 20 and npm, and nothing of this checkout. */
export const userEnvironment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !OURS.test(name) && !SETTING_NAMES.includes(name),
    ),
  ),
  ...OFFLINE_WRANGLER,
  PATH: [
    dirname(fetchNode(20)),
    ...process.env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules')),
  ].join(delimiter),
}

/** Runs a line in that shell and returns what it printed. It rejects if the line fails. */
export async function shell(line: string, cwd: string): Promise<string> {
  const { stdout } = await promisify(execFile)('/bin/sh', ['-c', line], {
    cwd,
    env: userEnvironment,
  })

  return stdout
}

/** A git repository of the project as it stands, with no dependencies and nothing built. */
export async function freshClone(folder: string): Promise<string> {
  const listing = await shell('git ls-files -z --cached --others --exclude-standard', PACKAGE_ROOT)
  const files = listing.split('\0').filter((file) => file && existsSync(join(PACKAGE_ROOT, file)))
  for (const file of files) await cp(join(PACKAGE_ROOT, file), join(folder, file))

  const author = '-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false'
  await shell(`git init -q && git add . && git ${author} commit -qm copy --no-verify`, folder)

  return folder
}
