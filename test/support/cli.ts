import { execFile } from 'node:child_process'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { tempFolder } from './shared.ts'

/** Runs the CLI with no variables but those given. */
export function fstop(args: string[], env: Record<string, string> = {}, input = '') {
  const main = join(PACKAGE_ROOT, 'src/cli/main.ts')

  return new Promise<{ status: number; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [main, ...args], { env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ).stdin.end(input)
  })
}

export async function tempFile(name: string, content: string | Uint8Array): Promise<string> {
  const path = join(await tempFolder(), name)
  await writeFile(path, content)

  return path
}
