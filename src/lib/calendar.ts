/**
 * Whether a time like `2024-04-13T20:35:31` exists, from the year 1 on. `Date` rolls 30 February
 * over into March, so it does if it comes back unchanged.
 */
export function isOnCalendar(wallClock: string): boolean {
  const date = new Date(`${wallClock}Z`)
  return date.getUTCFullYear() >= 1 && date.toISOString().startsWith(wallClock)
}
