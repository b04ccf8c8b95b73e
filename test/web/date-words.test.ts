import { expect, test } from 'vitest'
import { dateWordsIn, periodsOf } from '../../src/web/date-words.ts'

const DAYS = [
  { date: '2020-11-05', count: 1 },
  { date: '2012-11-30', count: 2 },
  { date: '2012-11-05', count: 4 },
  { date: '2012-05-01', count: 8 },
]

test.each([
  ['2012', { 2012: 14 }],
  ['２０１２', { 2012: 14 }],
  ['November', { '2020-11': 1, '2012-11': 6 }],
  ['2012 nov.', { '2012-11': 6 }],
  ['2012-5', { '2012-05': 8 }],
  ['2012/11/05', { '2012-11-05': 4 }],
  ['Nov 5th, 2012', { '2012-11-05': 4 }],
  ['5 november', { '2020-11-05': 1, '2012-11-05': 4 }],
  ['1999', {}],
])('"%s" offers %j', (search, expected) => {
  const periods = periodsOf(dateWordsIn(search), DAYS)
  expect(Object.fromEntries(periods.map(({ period, count }) => [period, count]))).toEqual(expected)
})

test.each(['ma', '12', '5 2012', 'november rain', 'IMG_2012', ','])('"%s" is no date', (search) => {
  expect(dateWordsIn(search)).toBeUndefined()
})
