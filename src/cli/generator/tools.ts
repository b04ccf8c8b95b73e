import { spawnSync } from 'node:child_process'
import { stripVTControlCharacters } from 'node:util'
import type { Checkout } from './checkout.ts'

const TIMEOUT_MS = 120_000

const NOISE = /^\s+at |^(No config path|Reading config|Checked|Found) |━|Some errors were emitted/

const SCRIPTS = {
  Biome: 'node_modules/@biomejs/biome/bin/biome',
  'drizzle-kit': 'node_modules/drizzle-kit/bin.cjs',
  TypeScript: 'node_modules/typescript/bin/tsc',
}

type Tool = keyof typeof SCRIPTS

/** Runs a tool that must succeed, and returns its output. */
export function runTool(checkout: Checkout, tool: Tool, args: string[]): string {
  const { hasFailed, output } = tryTool(checkout, tool, args)

  if (hasFailed) throw new Error(`${tool} failed: ${gist(output)}`)
  return output
}

/** Runs one of the checkout's tools to its end. With no terminal, it cannot prompt. */
export function tryTool(
  checkout: Checkout,
  tool: Tool,
  args: string[],
): { hasFailed: boolean; output: string } {
  if (!checkout.has(SCRIPTS[tool])) throw new Error(`${tool} is not installed. Run npm install.`)

  const { status, signal, error, stdout, stderr } = spawnSync(
    process.execPath,
    [checkout.locate(SCRIPTS[tool]), ...args],
    {
      cwd: checkout.root,
      stdio: ['ignore', 'pipe', 'pipe'],
      encoding: 'utf8',
      timeout: TIMEOUT_MS,
    },
  )
  if (error || signal) throw new Error(`${tool} did not finish: ${error?.message ?? signal}.`)

  return { hasFailed: status !== 0, output: stdout + stderr }
}

/** A tool's words, less colours, stack traces and tallies. */
export function gist(output: string): string {
  return stripVTControlCharacters(output)
    .split('\n')
    .filter((line) => /\w/.test(line) && !NOISE.test(line))
    .slice(0, 6)
    .join('\n')
}

/**
 * Brings the files into the project's style. Stubs import all that they may need, so the unused
 * imports go first. Only new files are linted: a warning elsewhere is no reason to refuse.
 */
export function tidy(checkout: Checkout, written: string[], edited: string[]): void {
  const biome = (args: string[], paths: string[]): void => {
    if (paths.length === 0) return
    runTool(checkout, 'Biome', [...args, '--write', '--reporter=concise', ...paths])
  }

  biome(['lint', '--only=correctness/noUnusedImports', '--unsafe'], written)
  biome(['check', '--error-on-warnings'], written)
  biome(['check', '--linter-enabled=false'], edited)
}
