import type { Schemas } from '../api/schema.ts'

/** A photo or video as the local copy has it. Its links expire, so they come from `urls`. */
export interface Photo extends Omit<Schemas['Photo'], 'urls' | 'albums' | 'albumsCount'> {
  albumIds: string[]
}

export type Album = Omit<Schemas['Album'], 'photosCount'>

export type PhotoUrls = Schemas['PhotoUrls']

export interface PhotoQuery {
  /** Without it, all of them. */
  readonly limit?: number
  /** The last photo of the page before. It may have been deleted since. */
  readonly after?: Pick<Photo, 'id' | 'timelineOrder'> | null
  /** Only the photos in the album with this id. */
  readonly album?: string | null
  /** The trash, instead of the rest. */
  readonly trashed?: boolean
  readonly oldestFirst?: boolean
  /** Photos are read until the page is full, so a rare match reads the whole library. */
  readonly where?: (photo: Photo) => boolean
}

export interface SyncResult {
  /** How many photos and albums were added, changed or removed. */
  readonly changed: number
  /** Whether the copy was dropped and fetched anew, as after the server was restored. */
  readonly reset: boolean
}

export interface SyncOptions {
  readonly signal?: AbortSignal
  /** Called after each page is saved, so that a first sync can be shown as it goes. */
  readonly onProgress?: (soFar: SyncResult) => void
}

/** The signed-in user's photos and albums. Only `sync` and `urls` need the network. */
export interface Library {
  /** Brings the local copy up to date. If it is interrupted, the next one goes on from there. */
  sync(options?: SyncOptions): Promise<SyncResult>
  /** In the timeline's order, newest first. Leaves out the video halves of Live Photos. */
  photos(query?: PhotoQuery): Promise<Photo[]>
  /** Any photo of the local copy, also one in the trash or a Live Photo's `motionId`. */
  photo(id: string): Promise<Photo | undefined>
  /** Newest first. */
  albums(): Promise<Album[]>
  /** Links that last at least ten more minutes. Rejects with `not_found` if the photo is gone. */
  urls(id: string): Promise<PhotoUrls>
  /** Removes this user's copy from the device. Call it before they sign out. */
  clear(): Promise<void>
}
