import { execFile } from 'node:child_process'
import { expect } from 'vitest'

const OUTSIDE_THIS_RUN = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('VITEST')),
)

/** Runs a line of shell in a copy of the project, and returns its status and all that it printed. */
export function shell({ root }, line: string) {
  const options = { cwd: root, env: { ...OUTSIDE_THIS_RUN, NO_COLOR: '1' } }

  return new Promise<{ status: number; output: string }>((resolve) => {
    execFile('/bin/sh', ['-c', line], options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? 1) : 0, output: stdout + stderr }),
    )
  })
}

/** Runs a line that must succeed, and returns what it printed. */
export async function succeed(copy, line: string): Promise<string> {
  const { status, output } = await shell(copy, line)
  expect(status, `${line}\n${output}`).toBe(0)
  return output
}

export const FSTOP = `'${process.execPath}' src/cli/main.ts`
