/**
 * Whether a time like `2024-04-13T20:35:31` exists, from the year 1 on. `Date` turns 30 February
 * into a day in March, so the check is that `Date` gives the same text back.
 */
export function isOnCalendar(wallClock: string): boolean {
  const date = new Date(`${wallClock}Z`)
  return date.getUTCFullYear() >= 1 && date.toISOString().startsWith(wallClock)
}

/** Gives the offset at the end of a time its colon: `+0200` and `+02` become `+02:00`. */
export function withFullOffset(time: string): string {
  return time.replace(/(:\d\d(?:\.\d+)?[-+ ]\d\d)(\d\d)?$/, (_, start, minutes = '00') => {
    return `${start}:${minutes}`
  })
}
