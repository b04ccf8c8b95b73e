import { DomainError } from '../../errors.ts'
import type { StoredPhoto } from '../photo-repository.ts'
import type { Gains } from './gains.ts'

/** Runs a commit as one call of `albums.addPhoto`, or throws that call's refusal. */
export type AlbumCharge = (commit: () => Promise<StoredPhoto>) => Promise<StoredPhoto>

/** Such a commit gets its charge back, as an `addPhoto` that fails does. */
export function leftAlbumOut({ ignored }: StoredPhoto): boolean {
  return ignored.some(({ field }) => field === 'albumId')
}

/** Commits with the album if the user's plan admits that now, and otherwise without it. */
export async function chargingForAlbum(
  gains: Gains,
  charge: AlbumCharge,
  commit: (gains: Gains) => Promise<StoredPhoto>,
): Promise<StoredPhoto> {
  if (!gains.albumId) return commit(gains)
  let isAdmitted = false

  try {
    return await charge(() => {
      isAdmitted = true
      return commit(gains)
    })
  } catch (error) {
    if (isAdmitted || !(error instanceof DomainError)) throw error

    const stored = await commit({ ...gains, albumId: undefined })
    const refusal = { field: 'albumId', message: `was refused. ${error.message}` }
    return { ...stored, ignored: [...stored.ignored, refusal] }
  }
}
