import type { FieldError } from '../errors.ts'
import type { Suppliable } from '../media/object-paths.ts'
import type { BulkResult } from '../repository/bulk.ts'
import type { RecordRepository, SoftDeletes } from '../repository/repository.ts'
import type { BulkRequest } from './bulk/bulk-request.ts'
import type { Photo, PhotoModel } from './photo-model.ts'
import type { Upload, UploadBody } from './upload/upload.ts'

export interface StoredPhoto {
  readonly photo: Photo
  /** The owner had these bytes already, and `photo` is that earlier one. */
  readonly duplicate: boolean
  /** The upload gave the photo an album, tags or metadata that its row lacked. */
  readonly gained: boolean
  /** The upload's fields that were left out, and why. */
  readonly ignored: readonly FieldError[]
}

export interface ContentStatus {
  readonly sha256: string
  readonly status: 'new' | 'present' | 'trashed' | 'deleted'
  /** Null unless the photo is present or trashed. */
  readonly id: string | null
}

interface Totals {
  readonly photos: number
  readonly bytes: number
}

export interface PhotoStats extends Totals {
  /** Newest first. Photos with no date come last, under null. */
  readonly byMonth: (Totals & { readonly month: string | null })[]
  /** Most used first. */
  readonly byCamera: (Totals & { readonly make: string | null; readonly model: string | null })[]
}

export interface TimelineDay {
  readonly date: string
  readonly count: number
}

export interface TagCount {
  readonly name: string
  readonly count: number
}

/** It has no generic `create` or `updateOrCreate`: a photo comes only from an upload. */
export interface PhotoRepository extends RecordRepository<PhotoModel>, SoftDeletes<PhotoModel> {
  /** Takes the upload unread, so a proxy that refuses the call has cost no storage and no SQL. */
  create(upload: Upload): Promise<StoredPhoto>
  /** Keeps a rendition that the phone has made, so that the Images service is not asked for it. */
  setRendition(id: string, rendition: Suppliable, body: UploadBody): Promise<void>
  /** What has become of each content, in the order asked. Criteria do not apply. */
  check(sha256s: readonly string[]): Promise<ContentStatus[]>
  stats(): Promise<PhotoStats>
  /** How many photos each day has, by `timelineAt`, newest first. */
  timeline(): Promise<TimelineDay[]>
  /** The most used first. */
  tags(): Promise<TagCount[]>
  /** One action on many photos, in one transaction. It is charged as a single call for each. */
  bulk(request: BulkRequest): Promise<BulkResult>
  /** Deletes for good all that is in the trash. */
  emptyTrash(): Promise<void>
}
