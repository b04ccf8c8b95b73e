// How large a file may be. That depends on whether it is a video, which only its first bytes tell.
import { DomainError } from '../../errors.ts'
import type { ArrivingBytes } from '../../limits/bill.ts'
import { isVideo, sniff } from '../../media/image-type.ts'
import type { Plan } from '../../plan/plan.ts'
import type { UploadBody } from './upload.ts'

type SizeLimits = Pick<Plan, 'maxPhotoBytes' | 'maxVideoBytes'>
type Measured = Pick<UploadBody, 'length' | 'overhead'>

/** The limit while the type is not known. */
export function largestFile({ maxPhotoBytes, maxVideoBytes }: SizeLimits): number {
  return Math.max(maxPhotoBytes, maxVideoBytes ?? 0)
}

/** The least that the file can be, going by the declared length. */
export function leastSize({ length, overhead }: Measured): number {
  return typeof length === 'number' ? length - overhead : 0
}

/** The most that it can be. */
export function mostSize({ length }: Measured, plan: SizeLimits): number {
  return typeof length === 'number' ? length : largestFile(plan)
}

/** What the limiter charges to `bytes` rules. Throws if the length shows that the file is too large. */
export async function chargedSize(
  body: Measured & Pick<UploadBody, 'firstBytes'>,
  plan: SizeLimits,
): Promise<number | ArrivingBytes> {
  const size = leastSize(body)
  if (size > largestFile(plan)) throw tooLarge(plan)

  // Only a video may be this large. Looking now keeps the refusal of an image free of charge.
  const head = size > plan.maxPhotoBytes ? await body.firstBytes?.() : undefined
  if (head && !startsVideo(head)) throw tooLarge(plan)
  return body.length
}

function startsVideo(head: Uint8Array): boolean {
  try {
    return isVideo(sniff(head))
  } catch {
    return false
  }
}

/** The limit for a file of this type. Throws if the plan does not take it, or not at this size. */
export function limitForType(type: string, size: number, plan: SizeLimits): number {
  const limit = isVideo(type) ? plan.maxVideoBytes : plan.maxPhotoBytes
  if (limit === null) {
    const advice = 'Send an image, or move to a larger plan.'
    throw new DomainError(
      'unsupported_type',
      `The upload looks like a video, and your plan takes none. ${advice}`,
    )
  }

  if (size > limit) throw tooLarge(plan)
  return limit
}

export function tooLarge({ maxPhotoBytes, maxVideoBytes }: SizeLimits): DomainError {
  const video = maxVideoBytes ? `, and a video ${maxVideoBytes}` : ''
  const cause = `A photo may be ${maxPhotoBytes} bytes at most on your plan${video}.`
  return new DomainError('too_large', `${cause} Send a smaller file.`)
}

export const MAX_RENDITION_BYTES = 2_000_000

/** The same as `chargedSize`, for a rendition. */
export function renditionSize(body: Measured): number | ArrivingBytes {
  if (leastSize(body) > MAX_RENDITION_BYTES) throw renditionTooLarge()
  return body.length
}

export function renditionTooLarge(): DomainError {
  const cause = `A preview or thumbnail may be ${MAX_RENDITION_BYTES} bytes at most.`
  return new DomainError('too_large', `${cause} Compress it more.`)
}
