import { expect, test } from 'vitest'
import { detailsToKeep, readDetails, recoveredDetails } from '../../src/photos/upload/details.ts'

const read = (query) => readDetails([...new URLSearchParams(query)])

test.each([
  ['tags=a,b&tags=c', { tags: ['a', 'b', 'c'] }],
  ['tags[]=a&tags[]=A&tags[]=b', { tags: ['a', 'b'] }],
  ['tags= ["a,b"] ', { tags: ['a,b'] }],
  ['tags=2024', { tags: ['2024'] }],
  ['tags=[]', { tags: [] }],
  ['tags=&albumId=&metadata=&latitude=&longitude=', {}],
  ['metadata={"a":" x ","gone":null}', { metadata: { a: ' x ' } }],
  ['latitude=0&longitude=-1e-3', { latitude: 0, longitude: -0.001 }],
  ['favorite=1&favorite=1', { favorite: true }],
  ['filename=&filename=a.jpg&filename=blob', { filename: 'a.jpg' }],
])('%s is read whole', (query, details) => {
  expect(read(query)).toEqual({ details, ignored: [] })
})

test.each([
  ['tags=["a",', 'tags', 'JSON list'],
  ['tags=[1]', 'tags', 'JSON list'],
  [`tags=${'x'.repeat(101)}`, 'tags', '100 characters'],
  ['metadata=[]', 'metadata', 'JSON object'],
  ['metadata={a:1}', 'metadata', 'JSON object'],
  ['metadata={"a b":""}', 'metadata', 'letters, digits'],
  ['metadata={"a":"\\u0000"}', 'metadata', 'NUL'],
  ['albumId=7', 'albumId', 'UUID'],
  ['latitude=1', 'latitude', 'longitude'],
  ['longitude=NaN', 'longitude', 'number'],
  ['takenAt=yesterday', 'takenAt', 'a time like'],
  ['favorite=maybe', 'favorite', 'true or false'],
  ['thumbhash=!', 'thumbhash', 'ThumbHash'],
  ['public=true', 'public', 'not a field'],
  ['__proto__=1', '__proto__', 'not a field'],
  ['constructor=1', 'constructor', 'not a field'],
  ['a%00b=1', 'ab', 'not a field'],
])('%s is left out', (query, field, cause) => {
  expect(read(query)).toEqual({
    details: {},
    ignored: [{ field, message: expect.stringContaining(cause) }],
  })
})

test('half a position is no position', () => {
  const { details, ignored } = read('latitude=91&longitude=2')

  expect(details).toEqual({})
  expect(ignored.map(({ field }) => field)).toEqual(['latitude', 'longitude'])
})

test('a recovery gets back what was kept, and never loses a hold', () => {
  const { details } = read('caption=Dusk&tags=a&metadata={"a":"b"}&latitude=1&longitude=2')
  const kept = JSON.parse(JSON.stringify(detailsToKeep(details, { holdUploads: true })))

  expect(recoveredDetails(kept)).toEqual({ ...details, held: true })
  expect(recoveredDetails({ caption: 7, held: true })).toEqual({ held: true })
  expect(recoveredDetails({ public: true })).toEqual({ held: false })
})
