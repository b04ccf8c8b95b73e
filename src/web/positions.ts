import type { PhotoRepository } from '../photos/photo-repository.ts'
import { READER_VERSION } from '../schema/photo-table.ts'

/**
 * How many of these originals may tell where they were taken. An edit changes the row and never the
 * file, so a place that was cleared counts. So does a file that today's reader has yet to read.
 */
export function countLocated(photos: PhotoRepository): Promise<number> {
  const signs = [
    ['latitude', '!=', null],
    ['isPlaceEdited', '=', true],
    ['readerVersion', '<', READER_VERSION],
  ] as const

  return photos.pushCriteria({ name: 'located', where: { or: signs } }).count()
}
