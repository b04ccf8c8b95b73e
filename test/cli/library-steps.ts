// Random histories of a library, for checking that an export and an import give it back.
import { randomUUID } from 'node:crypto'
import * as fc from 'fast-check'
import { expect } from 'vitest'
import { sha256Of } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { appleMakerNote, xmpPacket } from '../support/images-exif.ts'
import { keyedMeta, mvhd, videoWith } from '../support/images-video.ts'

const OWN = { takenAt: '2024-04-13T20:35:31', latitude: 27.5, longitude: 85.25 }
const KEYWORDS = '<dc:subject><rdf:Bag><rdf:li>Own</rdf:li></rdf:Bag></dc:subject>'

const still = () => jpegWith({ ...OWN, makerNote: appleMakerNote('LIVE') })
const clip = (padding) =>
  videoWith({ padding, boxes: [keyedMeta({ 'com.apple.quicktime.content.identifier': 'LIVE' })] })

/** The first four share an identifier, as a Live Photo and its edit do. */
const FILES = {
  'still.jpg': still(),
  'edit.jpg': still(),
  'clip.mov': clip(1),
  'edit.mov': clip(2),
  'tagged.jpg': jpegWith({ xmp: xmpPacket({}, KEYWORDS) }),
  'VID_20230606_193919.mp4': videoWith({ header: mvhd({ createdAt: '2023-06-07T02:39:29' }) }),
}

const EDITS = [
  { caption: 'Two\nlines', favorite: true },
  { filename: null },
  { filename: 'IMG_20200102_030405.jpg' },
  { tags: ['bố', 'a, b'] },
  { tags: [] },
  { metadata: { listing: '17', room: '' } },
  { metadata: { listing: null } },
  { takenAt: '1999-01-02T03:04:05-03:30' },
  { takenAt: '1970-01-01T00:00:00Z' },
  { takenAt: null },
  { takenOffset: '+05:45' },
  { takenOffset: null },
  { latitude: -33.9, longitude: 151.2 },
  { latitude: null, longitude: null },
]

const file = fc.constantFrom(...Object.keys(FILES))
const album = fc.nat(2)
const on = (action, fields = {}) => fc.record({ action: fc.constant(action), file, ...fields })

const step = fc.oneof(
  { weight: 3, arbitrary: on('upload', { takenAt: fc.constantFrom('', '2012-03-04T05:06:07Z') }) },
  { weight: 3, arbitrary: on('edit', { changes: fc.constantFrom(...EDITS) }) },
  { weight: 3, arbitrary: on('trash') },
  on('restore'),
  on('replace'),
  on('join', { album }),
  on('leave', { album }),
  on('cover', { album }),
  on('export'),
)

export const histories = fc.array(step, { minLength: 15, maxLength: 30 })

/** A step on a file that is not stored uploads it first. `exportNow` saves the library so far. */
export async function play(user, steps, exportNow) {
  const ids = new Map()
  const albums = []
  for (const name of ['Twin', 'Twin', 'Other']) {
    // The id of an album that has a key tells nothing of when it was made.
    const headers = { 'content-type': 'application/json', 'idempotency-key': randomUUID() }
    const body = JSON.stringify({ name })
    albums.push((await user.request('POST', '/api/albums', { headers, body })).data.id)
  }

  async function upload({ file, takenAt = '' }) {
    ids.set(file, (await user.upload(FILES[file], { filename: file, takenAt })).data.id)
  }

  async function take(step) {
    const id = ids.get(step.file)
    const [photo, album] = [`/api/photos/${id}`, `/api/albums/${albums[step.album]}`]
    const actions = {
      upload: () => upload(step),
      edit: () => user.patch(photo, step.changes),
      trash: () => user.delete(photo),
      restore: () => user.post(`${photo}/restore`),
      join: () => user.put(`${album}/photos/${id}`),
      leave: () => user.delete(`${album}/photos/${id}`),
      cover: () => user.patch(album, { coverId: id }),
      export: exportNow,
      async replace() {
        await user.post('/api/photos/bulk', { action: 'delete', ids: [id] })
        // A still may have taken its video along.
        const hashes = [...ids.keys()].map((name) => sha256Of(FILES[name]))
        const { data } = await user.post('/api/photos/check', { sha256: hashes })
        for (const [index, file] of [...ids.keys()].entries()) {
          if (data[index].status === 'deleted') await upload({ file })
        }
      },
    }
    // What is in the trash refuses most steps.
    expect([200, 204, 404, 422]).toContain((await actions[step.action]())?.status ?? 200)
  }

  for (const step of steps) {
    if (!ids.has(step.file)) await upload(step)
    await take(step)
  }
}
