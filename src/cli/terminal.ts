import { createInterface } from 'node:readline'
import { printable } from '../lib/inert-text.ts'

/** A program that leaves its end of the pipe open, and never answers, must not hang for ever. */
const PIPED_ANSWER_MS = 2000

export function tabulate(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable))
  const width = (column: number): number =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0)
  const widths = (cells[0] ?? []).map((_, column) => width(column))

  return cells
    .map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '))
    .map((line) => line.trimEnd())
    .join('\n')
}

/** Asks on the terminal, and throws unless the answer is yes. */
export async function confirm(question: string): Promise<void> {
  process.stderr.write(`${printable(question)} [y/N] `)

  const { stdin } = process
  const lines = createInterface({ input: stdin })
  const timer = stdin.isTTY ? undefined : setTimeout(() => lines.close(), PIPED_ANSWER_MS)
  const { value: answer = '' } = await lines[Symbol.asyncIterator]().next()

  clearTimeout(timer)
  lines.close()
  if (!stdin.isTTY) process.stderr.write('\n')
  if (!/^y(es)?$/i.test(answer.trim())) {
    throw new Error('Nothing was changed. Answer y, or pass --yes.')
  }
}
