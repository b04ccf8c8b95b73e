/**
 * Whether a time like `2024-04-13T20:35:31` exists, from the year 1 on. `Date` turns 30 February
 * into a day in March, so the check is that `Date` gives the same text back.
 */
export function isOnCalendar(wallClock: string): boolean {
  const date = new Date(`${wallClock}Z`)
  return date.getUTCFullYear() >= 1 && date.toISOString().startsWith(wallClock)
}
