import { expect, test } from 'vitest'
import { limitHeaders } from '../../src/limits/rate-limit-headers.ts'
import { rules, START } from './support.ts'

const [burst, daily, bytes] = rules(
  { name: 'burst', max: 10, window: '1500ms' },
  { name: 'daily', max: 100, window: '1d' },
  { name: 'upload-bytes', unit: 'bytes', max: 5000, window: '1h' },
)
const status = (rule, remaining, resetIn) => ({ rule, remaining, resetAt: START + resetIn })

test('lists every rule, and gives the X- headers to the calls rule with least left', () => {
  const statuses = [status(burst, 9, -2000), status(daily, 3, 60_001), status(bytes, 0, 1000)]

  expect(limitHeaders(statuses, START)).toEqual({
    'RateLimit-Policy':
      '"burst";q=10;w=2, "daily";q=100;w=86400, "upload-bytes";q=5000;qu="content-bytes";w=3600',
    RateLimit: '"burst";r=9;t=0, "daily";r=3;t=61, "upload-bytes";r=0;t=1',
    'X-RateLimit-Limit': '100',
    'X-RateLimit-Remaining': '3',
    'X-RateLimit-Reset': String(START / 1000 + 61),
  })
})

test('of two spent rules, the one that frees later is the tighter', () => {
  const headers = limitHeaders([status(burst, 0, 1000), status(daily, 0, 9000)], START)

  expect(headers['X-RateLimit-Limit']).toBe('100')
})

test('bytes rules alone give no X- headers, and no rules give none at all', () => {
  expect(Object.keys(limitHeaders([status(bytes, 1, 0)]))).toEqual([
    'RateLimit-Policy',
    'RateLimit',
  ])
  expect(limitHeaders([])).toEqual({})
})
