import type { FC } from 'hono/jsx'
import type { Photo } from '../../photos/photo-model.ts'
import { formatPlayTime } from '../../photos/views/picture.tsx'
import { formatBytes, formatClock, formatExposure, formatNumber } from '../format.ts'

/** What is known of a photo. A fact that its file does not hold is left out. */
export const PhotoFacts: FC<{ photo: Photo }> = ({ photo }) => {
  const facts = {
    Held: photo.held && 'For review. Nobody else sees it until it is released.',
    Public: photo.public && !photo.held && (
      <a href={`/public/${photo.id}/preview`}>Anyone can open this link</a>
    ),
    Taken: photo.takenAt && (
      <a href={`/photos?day=${photo.takenAt.slice(0, 10)}`} title="Photos taken that day">
        {joined([formatClock(photo.takenAt), photo.takenOffset], ' ')}
      </a>
    ),
    Duration: photo.duration !== null && formatPlayTime(photo.duration),
    Description: photo.description,
    Camera: cameraOf(photo),
    Lens: photo.lens,
    Exposure: exposureOf(photo),
    Position: positionOf(photo),
    File: photo.filename,
    Size: joined([photo.width && `${photo.width} × ${photo.height}`, formatBytes(photo.size)]),
    Type: photo.type,
    Uploaded: `${formatClock(photo.createdAt.toISOString())} UTC`,
  }

  return (
    <dl class="facts" id="facts" data-fresh>
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <>
            <dt>{name}</dt>
            <dd>
              <bdi>{value}</bdi>
            </dd>
          </>
        ))}
    </dl>
  )
}

/** Many cameras repeat their make in their model. */
function cameraOf({ make, model }: Photo): string {
  const brand = make?.split(' ')[0]?.toLowerCase() ?? ''
  return model?.toLowerCase().startsWith(brand) ? model : joined([make, model], ' ')
}

function exposureOf({ focalLength, fNumber, exposureTime, iso }: Photo): string {
  return joined([
    focalLength && `${formatNumber(focalLength, 1)} mm`,
    fNumber && `f/${formatNumber(fNumber, 1)}`,
    exposureTime && formatExposure(exposureTime),
    iso && `ISO ${iso}`,
  ])
}

function positionOf({ latitude, longitude }: Photo): string {
  if (latitude === null || longitude === null) return ''
  return `${formatNumber(latitude, 5)}, ${formatNumber(longitude, 5)}`
}

function joined(parts: readonly (string | 0 | null)[], separator = ' · '): string {
  return parts.filter(Boolean).join(separator)
}
