import { describe, expect, test } from 'vitest'
import { useWorker } from '../support/worker.ts'
import { breaksBetween } from './openapi-breaks.ts'
import { RELEASES, readBaseline } from './releases.ts'

const worker = useWorker()

test.each(RELEASES)(
  'nothing of the API of version $version is gone or narrowed',
  async (release) => {
    const today = await (await worker.fetch('/openapi.json')).json()

    expect(breaksBetween(readBaseline(release, 'openapi'), today)).toEqual([])
  },
)

describe('the comparison itself', () => {
  const released = readBaseline(RELEASES[0], 'openapi')
  const set = Object.assign

  /** The breaks that are found after `change` has edited some parts of a copy of the document. */
  function breaksAfter(change) {
    const document = structuredClone(released)
    const { paths, components } = document
    const list = paths['/api/photos'].get
    const create = paths['/api/albums'].post

    change({
      paths,
      list,
      create,
      ...components.schemas,
      parameter: (name) => list.parameters.find((one) => one.name === name),
      body: create.requestBody.content['application/json'].schema,
    })
    return breaksBetween(released, document)
  }

  test.each([
    ['GET /api/me is gone', ({ paths }) => delete paths['/api/me'].get],
    ['has another operationId', ({ list }) => set(list, { operationId: 'getPhotos' })],
    ['/health needs a token', ({ paths }) => delete paths['/health'].get.security],
    ['query.q is gone', ({ parameter }) => set(parameter('q'), { name: 'query' })],
    ['query.q is now required', ({ parameter }) => set(parameter('q'), { required: true })],
    ['limit has another maximum', ({ parameter }) => parameter('limit').schema.maximum--],
    ['limit has another default', ({ parameter }) => parameter('limit').schema.default++],
    ['has lost the value with', ({ parameter }) => parameter('trashed').schema.enum.pop()],
    ['name has another minLength', ({ body }) => body.properties.name.minLength++],
    ['name has another pattern', ({ body }) => set(body.properties.name, { pattern: '^a' })],
    ['description is no longer null', ({ body }) => body.properties.description.type.pop()],
    ['json is gone', ({ create }) => delete create.requestBody.content['application/json']],
    ['201 is gone', ({ create }) => delete create.responses[201]],
    ['Location is gone', ({ create }) => delete create.responses[201].headers.Location],
    ['exif.iso is gone', ({ Photo }) => delete Photo.properties.exif.properties.iso],
    ['id may now be missing', ({ Photo }) => Photo.required.shift()],
    ['size may now be string', ({ Photo }) => set(Photo.properties.size, { type: 'string' })],
    ['has lost the value unavailable', ({ Problem }) => Problem.properties.code.enum.pop()],
    ['data[] is no longer object', ({ Change }) => Change.oneOf.pop()],
  ])('finds: %s', (message, change) => {
    expect(breaksAfter(change)).toContainEqual(expect.stringContaining(message))
  })

  test.each(RELEASES)('finds nothing between version $version and itself', (release) => {
    const read = () => readBaseline(release, 'openapi')

    expect(breaksBetween(read(), read())).toEqual([])
  })

  test('allows what only adds', () => {
    const breaks = breaksAfter(({ paths, parameter, body, Photo, Problem }) => {
      paths['/api/tags'] = paths['/api/me']
      parameter('limit').schema.maximum++
      body.properties.coverId = { type: 'string' }
      body.required = []
      Photo.properties.favorite = { type: 'boolean' }
      Photo.required.push('favorite')
      Problem.properties.code.enum.push('conflict')
    })

    expect(breaks).toEqual([])
  })
})
