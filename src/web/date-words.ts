// Finds the years, months and days that a search may mean.
import type { TimelineDay } from '../photos/photo-repository.ts'
import { MONTHS } from './format.ts'

/** The parts of a date, each with the digits that it has in `2012-11-05`. */
export type DateWords = Partial<Record<'year' | 'month' | 'day', string>>

export interface Period {
  /** `2012`, `2012-11` or `2012-11-05`. */
  readonly period: string
  readonly count: number
}

const MOST_PERIODS = 12

/** Reads `2012`, `november`, `5th Nov, 2012` or `2012-11`. Any other word makes it no date. */
export function dateWordsIn(search: string): DateWords | undefined {
  const text = search.normalize('NFKC').toLowerCase()
  const [, year, month, day] = /^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?$/.exec(text) ?? []
  if (month) return { year, month: twoDigits(month), day: day && twoDigits(day) }

  const date: DateWords = {}
  for (const word of text.match(/[^\s,.]+/g) ?? []) {
    const monthIndex = MONTHS.findIndex((name) => name.toLowerCase().startsWith(word))

    if (/^\d{4}$/.test(word)) date.year = word
    else if (/^\d\d?(st|nd|rd|th)?$/.test(word)) date.day = twoDigits(Number.parseInt(word, 10))
    else if (word.length >= 3 && monthIndex >= 0) date.month = twoDigits(monthIndex + 1)
    else return undefined
  }
  return date.month || (date.year && !date.day) ? date : undefined
}

/** The newest periods that fit, and have photos. `november` fits that month of every year. */
export function periodsOf({ year, month, day }: DateWords, days: readonly TimelineDay[]): Period[] {
  const length = day ? 10 : month ? 7 : 4
  const fitting = days.filter(({ date }) => {
    return date.split('-').every((part, index) => part === ([year, month, day][index] ?? part))
  })

  return [...Map.groupBy(fitting, ({ date }) => date.slice(0, length))]
    .slice(0, MOST_PERIODS)
    .map(([period, ofPeriod]) => ({ period, count: totalOf(ofPeriod) }))
}

export function totalOf(days: readonly TimelineDay[]): number {
  return days.reduce((sum, { count }) => sum + count, 0)
}

function twoDigits(value: string | number): string {
  return String(value).padStart(2, '0')
}
