import { DomainError } from '../errors.ts'
import type { Photo } from '../photos/photo-model.ts'
import type { Page } from '../repository/repository.ts'

/** What the reviewer saw. A write is refused if the photo has another value by then. */
export type Reviewed = Partial<Pick<Photo, 'updatedAt' | 'previewAt'>>

/** The photos of all users, in the trash or not, as the operator reviews them. */
export interface Moderation {
  /** Oldest first. */
  paginateHeld(options: { limit: number; cursor?: string }): Promise<Page<Photo>>
  find(id: string): Promise<Photo>
  /** Holding a Live Photo's still holds its motion too. A release is of the one record. */
  setHeld(photo: Photo, held: boolean, reviewed: Reviewed): Promise<Photo>
  /** Deletes it for good. If its owner uploads it again, it comes back held. */
  delete(photo: Photo, reviewed: Reviewed): Promise<void>
}

export function editedSinceReview(): DomainError {
  const message = 'This photo has changed since you read it. Review it again.'
  return new DomainError('precondition_failed', message)
}
