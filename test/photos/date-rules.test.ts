import { describe, expect, test } from 'vitest'
import { parseMoment } from '../../src/media/metadata/moment.ts'
import { chooseDate, namedAt } from '../../src/photos/date-rules.ts'

const uploadedAt = Date.UTC(2026, 5, 1)

/** The chosen date with its offset. Among the file's `dates`, one that ends in Z is only a UTC time. */
function chosen({ dates = [], sent = '', filename = null, duration = null }) {
  const evidence = { dates: dates.map((date) => parseMoment(date)), sent: parseMoment(sent) }
  const date = chooseDate({ ...evidence, filename, duration, uploadedAt })
  return date && date.wallClock + (date.offset ?? '')
}

describe('the order of the rules', () => {
  const LOCAL = '2001-02-03T04:05:06'
  const SENT = '2023-06-07T04:39:29+02:00'
  const HEADER = '2023-06-07T02:39:29Z'
  const filename = 'VID_20230606_193919.mp4'

  test.each([
    ["the file's local time", { dates: [LOCAL, HEADER], sent: SENT, filename }, LOCAL],
    ['a local time that was sent', { dates: [HEADER], sent: SENT, filename }, SENT],
    ["UTC in the name's zone", { dates: [HEADER], filename }, '2023-06-06T19:39:29-07:00'],
    [
      'the UTC time that the name agrees with',
      { dates: [HEADER], sent: '2025-01-01T10:00:00Z', filename },
      '2023-06-06T19:39:29-07:00',
    ],
    ['UTC as sent', { dates: [HEADER], sent: `${LOCAL}Z` }, `${LOCAL}+00:00`],
    ["the file's UTC", { dates: [HEADER] }, '2023-06-07T02:39:29+00:00'],
    ['never the name alone', { filename }, null],
  ])('%s', (_, evidence, date) => {
    expect(chosen(evidence)).toBe(date)
  })
})

describe('the zone in a name', () => {
  test.each([
    ['VID_20230606_193919.mp4', 10, '2023-06-06T19:39:29-07:00'],
    ['VID_20230606_194020.mp4', 0, '2023-06-06T19:39:29-07:00'],
    ['20230607_082429.mp4', 5, '2023-06-07T08:24:29+05:45'],
    ['VID_20230607_000929.mp4', 5, '2023-06-07T00:09:29-02:30'],
    ['VID_20230607_163929.mp4', 5, '2023-06-07T16:39:29+14:00'],
    ['Recording 2023-06-06 at 7.39.19 PM.mov', 10, '2023-06-06T19:39:29-07:00'],
    // Twenty minutes fit +05:30 and +05:45 alike, with a header from either end.
    ['VID_20230607_074929.mp4', 1200, '2023-06-07T08:09:29+05:30'],
    ['VID_20230607_080929.mp4', 1200, '2023-06-07T08:09:29+05:30'],
    ['VID_20230606_183929.mp4', 3600, '2023-06-06T19:39:29-07:00'],
  ])('%s, of %i s, gives %s', (filename, duration, date) => {
    expect(chosen({ dates: ['2023-06-07T02:39:29Z'], filename, duration })).toBe(date)
  })

  test.each([
    ['a clock that is further off than the length', 'VID_20230606_193719.mp4', 10],
    ['a zone that no place has', 'VID_20230607_035429.mp4', 10],
    ['another day', 'VID_20230605_193919.mp4', 10],
    ['a day without a clock', 'VID-20230607-WA0001.mp4', 3600],
    ["a Pixel's name", 'PXL_20230607_013929000.mp4', 10],
    ['a Unix time', `${Date.parse('2023-06-07T01:39:29Z')}.mp4`, 10],
  ])('is not told by %s', (_, filename, duration) => {
    const dates = ['2023-06-07T02:39:29Z']
    expect(chosen({ dates, filename, duration })).toBe('2023-06-07T02:39:29+00:00')
  })

  test.each(['Z', '+00:00'])('applies to a time that was sent with %s', (utc) => {
    const evidence = {
      sent: `2014-05-14T03:00:00${utc}`,
      filename: 'Screenshot_20140513-200000.png',
    }
    expect(chosen(evidence)).toBe('2014-05-13T20:00:00-07:00')
  })
})

describe('dates that cannot be true', () => {
  test.each([
    '1970-01-01T00:00:00Z',
    '1969-12-31T23:59:59.999Z',
    '1969-12-31T16:00:00-08:00',
    '1970-01-01T05:45:00',
    '1970-01-01T00:00:00+09:00',
    '1970-01-01',
    '1904-01-01T00:00:00Z',
    '1903-12-31T19:00:00-05:00',
    '1601-01-01T00:00:00Z',
    '0001-01-01T00:00:00',
    '1980-01-01T00:00:00Z',
    '2001-01-01T01:00:00+01:00',
    '2026-06-02T00:00:01',
    '2036-02-07T06:28:16Z',
  ])('%s gives way, wherever it comes from', (date) => {
    expect(chosen({ dates: ['2020-05-06T07:08:09Z'], sent: date })).toBe(
      '2020-05-06T07:08:09+00:00',
    )
    expect(chosen({ dates: [date, '2020-05-06T07:08:09'] })).toBe('2020-05-06T07:08:09')
    expect(chosen({ dates: [date], sent: '2020-05-06T07:08:09' })).toBe('2020-05-06T07:08:09')
    expect(chosen({ dates: [date], sent: date })).toBeNull()
  })

  test.each([
    '1888-10-14T12:00:00',
    '1969-07-20T20:17:40+00:00',
    '1970-01-02T10:00:00',
    '1980-01-01T00:00:00',
    '2001-01-01T00:00:00+01:00',
    '2026-06-01T14:00:00+14:00',
  ])('%s can be', (date) => {
    expect([chosen({ dates: [date] }), chosen({ sent: date })]).toEqual([date, date])
  })
})

test.each([
  ['IMG-20220121-WA0004.jpg', '2022-01-21T00:00:00'],
  ['IMG_20180725_163423.jpg', '2018-07-25T16:34:23'],
  ['PXL_20230101_123456789.MP.jpg', '2023-01-01T12:34:56.789'],
  ['IMG20220121101112.jpg', '2022-01-21T10:11:12'],
  ['Screenshot_2024-04-13-20-35-31-123_com.app.png', '2024-04-13T20:35:31'],
  ['Screenshot 2024-04-13 at 8.35.31\u202fPM.png', '2024-04-13T20:35:31'],
  ['Screen Shot 2020-01-05 at 12.04.05 AM.png', '2020-01-05T00:04:05'],
  ['WhatsApp Image 2022-01-21 at 10.11.12 (2).jpeg', '2022-01-21T10:11:12'],
  ['signal-2021-03-04-101112.jpg', '2021-03-04T10:11:12'],
  ['1985.06.01 wedding.jpg', '1985-06-01T00:00:00'],
  ['20221399 then 20220121.jpg', '2022-01-21T00:00:00'],
  ['스크린샷 2024-04-13 오후 8.35.31.png', '2024-04-13T20:35:31'],
  ['스크린샷 2024-04-13 오후 8.35.31.png'.normalize('NFD'), '2024-04-13T20:35:31'],
  ['스크린샷 2024-04-13 오전 12.35.31.png', '2024-04-13T00:35:31'],
  ['截屏2024-04-13 下午8.35.31.png', '2024-04-13T20:35:31'],
  ['スクリーンショット 2024-04-13 午後8.35.31.png', '2024-04-13T20:35:31'],
  ['Captura de pantalla 2024-04-13 a la(s) 8.35.31\u00a0p.\u00a0m..png', '2024-04-13T20:35:31'],
  ['Captura 2024-04-13 a las 12.35.31 p. m..png', '2024-04-13T12:35:31'],
  ['Screenshot 2024-04-13 at 12.35.31 a.m..png', '2024-04-13T00:35:31'],
  ['Στιγμιότυπο 2024-04-13, 8.35.31 μμ.png', '2024-04-13T20:35:31'],
  ['2024-04-13 12.35.31 Amsterdam.jpg', '2024-04-13T12:35:31'],
  ['Skärmavbild 2024-04-13 kl. 8.35.31 em.png', '2024-04-13T20:35:31'],
  ['لقطة الشاشة ٢٠٢٤-٠٤-١٣ في ٨.٣٥.٣١ م.png', '2024-04-13T20:35:31'],
  ['IMG_۲۰۲۴۰۴۱۳_۲۰۳۵۳۹.jpg', '2024-04-13T20:35:39'],
  ['ScreenRecording_06-07-2023 19-39-19_1.mp4', '2023-06-07T19:39:19'],
  ['Party 06-07-2023.mp4', null],
  ['FaceApp_1603482657869.jpg', '2020-10-23T19:50:57.869'],
  ['1603482657869.jpg', '2020-10-23T19:50:57.869'],
  ['1603482657869(1).jpg', '2020-10-23T19:50:57.869'],
  ['Pictures/1603482657869-edited.mp4', '2020-10-23T19:50:57.869'],
  ['FB_IMG_1424441459711.jpg', '2015-02-20T14:10:59.711'],
  ['mmexport1603482657000.jpg', '2020-10-23T19:50:57'],
  ['1603482657.jpg', null],
  ['16034826578691.jpg', null],
  ['1234567890123.jpg', null],
  ['4006381333931.jpg', null],
  ['1903482657869.jpg', null],
  ['invoice 1603482657869.jpg', null],
  ['received_1603482657869123.jpeg', null],
  ['1603482657869_10153_n.jpg', null],
  ['IMG_20220230.jpg', null],
  ['IMG_2022.jpg', null],
  ['2022-0121.jpg', null],
  ['120220121.jpg', null],
  ['202201217.jpg', null],
  ['IMG_20991231.jpg', null],
  ['IMG_19700101_010012.jpg', null],
  ['20120304-1b2c-4d3e-8f40-123456789abc.jpg', null],
  ['a3f20120304b9c1d5e7f0a2b4c6d8e0f.jpg', null],
])('the date in %s is %s', (filename, date) => {
  expect(namedAt(filename, uploadedAt)).toBe(date)
})
