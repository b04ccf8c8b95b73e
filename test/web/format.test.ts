import { expect, test } from 'vitest'
import { formatPlayTime } from '../../src/photos/views/picture.tsx'
import { formatBytes, formatDuration, formatExposure, formatRule } from '../../src/web/format.ts'

test.each([
  [formatBytes, 0, '0 bytes'],
  [formatBytes, 1536, '1.5 KiB'],
  [formatBytes, 2 * 1024 ** 3, '2 GiB'],
  [formatDuration, 0.2, '1 second'],
  [formatDuration, 600, '10 minutes'],
  [formatDuration, 90_061, '1 day 1 hour 1 minute 1 second'],
  [formatPlayTime, 0.2, '0:01'],
  [formatPlayTime, 59.6, '1:00'],
  [formatPlayTime, 3723, '1:02:03'],
  [formatExposure, 1 / 8000, '1/8000 s'],
  [formatExposure, 0.8, '0.8 s'],
  [formatRule, { max: 1000, unit: 'calls', windowMs: 600_000 }, '1,000 per 10 minutes'],
  [formatRule, { max: 1024 ** 2, unit: 'bytes', windowMs: 3_600_000 }, '1 MiB per hour'],
])('%o writes %j as "%s"', (format, value, expected) => {
  expect(format(value)).toBe(expected)
})
