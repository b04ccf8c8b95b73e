// Gives a video that has no poster one, from the frame with which it begins to play.
import { currentSlide, stage } from './screen.js'

const POSTER_SIDE = 1600

/** @type {Set<string | undefined>} */
const tried = new Set()

/** @param {Event} event */
async function supplyPoster({ target: video }) {
  const { id } = currentSlide().dataset
  const link = document.getElementById('controls')?.dataset.wantsPoster
  // A browser may play the sound of a video whose picture it cannot decode.
  const hasFrame =
    video instanceof HTMLVideoElement && video.videoWidth > 0 && video.currentTime > 0
  if (!link || !hasFrame || !currentSlide().contains(video) || tried.has(id)) return
  tried.add(id)

  try {
    const [body, { status }] = await Promise.all([frameOf(video), fetch(link, { method: 'HEAD' })])
    const request = { method: 'POST', headers: { Accept: 'application/json' }, body }
    // Only a 204 proves that there is none. One that an app has supplied is never replaced.
    if (status === 204 && body) await fetch(`/photos/${id}/poster`, request)
  } catch {
    // It is tried again on another visit.
  }
}

/**
 * @param {HTMLVideoElement} video
 * @returns {Promise<Blob | null>}
 */
function frameOf(video) {
  const scale = Math.min(1, POSTER_SIDE / Math.max(video.videoWidth, video.videoHeight))
  const canvas = document.createElement('canvas')
  canvas.width = Math.round(video.videoWidth * scale)
  canvas.height = Math.round(video.videoHeight * scale)
  canvas.getContext('2d')?.drawImage(video, 0, 0, canvas.width, canvas.height)

  return new Promise((resolve) => canvas.toBlob(resolve, 'image/jpeg', 0.8))
}

// A player's events do not bubble.
stage.addEventListener('timeupdate', supplyPoster, { capture: true })
