import type { Photo } from '../photos/photo-model.ts'
import type { Page } from '../repository/repository.ts'

export interface HoldChange {
  readonly held: boolean
  /** The `previewAt` that the reviewer saw. If the photo has another by now, it is a `conflict`. */
  readonly previewAt?: Date | null
}

/** The photos of all users, in the trash or not, as the operator reviews them. */
export interface Moderation {
  /** Oldest first. */
  paginateHeld(options: { limit: number; cursor?: string }): Promise<Page<Photo>>
  find(id: string): Promise<Photo>
  /** Holding a Live Photo's still holds its motion too. A release is of the one record. */
  setHeld(id: string, change: HoldChange): Promise<Photo>
  /** Deletes it for good, and gives it as it was. If its owner uploads it again, it comes back held. */
  delete(id: string): Promise<Photo>
}
