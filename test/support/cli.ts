import { execFile } from 'node:child_process'
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { tempFolder } from './shared.ts'

/** Runs the CLI with no variables but those given. */
export function fstop(args: string[], given: Record<string, string> = {}, input = '') {
  const env = { NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE, ...given }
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

/** A new folder that holds these files, by their paths in it. */
export async function folderWith(files) {
  const folder = await tempFolder()
  for (const [name, bytes] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true })
    await writeFile(join(folder, name), bytes)
  }
  return folder
}
