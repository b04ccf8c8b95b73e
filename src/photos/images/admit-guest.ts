import type { ImageFile } from '../../media/store/image-reader.ts'
import type { ImageSource } from './image-response.ts'

/**
 * Runs `lookUp`, which throws unless a guest may see the photo, and gives the reader for its files.
 * That looks the photo up again for a file which was stored in the meantime: it may be a new picture,
 * for which the photo has just been held.
 */
export async function admitGuest<Found>(
  reader: ImageSource,
  lookUp: () => Promise<Found>,
): Promise<{ found: Found; reader: ImageSource }> {
  const askedAt = Date.now()
  const found = await lookUp()

  async function confirm<File extends ImageFile & { body?: ReadableStream }>(
    file: File,
  ): Promise<File> {
    try {
      if (file.modifiedAt.getTime() >= askedAt) await lookUp()
      return file
    } catch (error) {
      await file.body?.cancel()
      throw error
    }
  }

  return {
    found,
    reader: {
      describe: (...args) => reader.describe(...args).then(confirm),
      open: (...args) => reader.open(...args).then(confirm),
    },
  }
}
