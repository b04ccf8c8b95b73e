// What a browser can tell of a file, and the server cannot: its ThumbHash, a poster and a date.
import { rgbaToThumbHash } from './vendor/thumbhash.js'

const HASHED_SIDE = 100
const POSTER_SIDE = 1600
const VIDEO_WAIT_MS = 5000
const FRAME_TRIES = 20
const FRAME_PAUSE_MS = 50

/** A browser that does not know a file's date gives the present. */
const JUST_NOW_MS = 60_000

/** @typedef {{ thumbhash?: string, poster?: Blob }} Facts */

/**
 * Gives nothing for a file that this browser cannot decode, which is uploaded all the same.
 * @param {File} file
 * @returns {Promise<Facts>}
 */
export async function lookAt(file) {
  try {
    const still = await createImageBitmap(file).catch(() => undefined)
    const picture = still ?? (await firstFrameOf(file))
    const thumbhash = thumbhashOf(picture)
    const large = still ? undefined : drawn(picture, POSTER_SIDE).canvas
    picture.close()

    return { thumbhash, poster: await large?.convertToBlob({ type: 'image/jpeg', quality: 0.8 }) }
  } catch {
    return {}
  }
}

/**
 * Adds what an upload cannot bring. The photo is safe by now, so a failure here is let pass.
 * A file's date changes when it is copied, so it is used only where the server has found no other.
 * @param {{ page: string, isUndated: boolean }} photo
 * @param {File} file
 * @param {Blob | undefined} poster
 */
export async function completePhoto({ page, isUndated }, { lastModified }, poster) {
  const post = { method: 'POST', headers: { Accept: 'application/json' } }
  const hasDate = lastModified > 0 && lastModified < Date.now() - JUST_NOW_MS
  const date = new URLSearchParams({ takenAt: localTime(lastModified) })

  await Promise.allSettled([
    poster && fetch(`${page}/poster`, { ...post, body: poster }),
    isUndated && hasDate && fetch(page, { ...post, body: date }),
  ])
}

/** @param {File} file */
async function firstFrameOf(file) {
  const video = Object.assign(document.createElement('video'), { muted: true, playsInline: true })
  const address = URL.createObjectURL(file)

  try {
    await new Promise((resolve, reject) => {
      video.addEventListener('seeked', resolve)
      video.addEventListener('error', reject)
      setTimeout(reject, VIDEO_WAIT_MS)
      video.src = address
      video.currentTime = 0.1
    })
    return await currentFrameOf(video)
  } finally {
    video.removeAttribute('src')
    video.load()
    URL.revokeObjectURL(address)
  }
}

/**
 * Chromium may fire `seeked` a moment before the frame is ready, so this tries again.
 * `requestVideoFrameCallback` would not do: it is called only when the page is painted, and uploads
 * often run in a hidden tab.
 * @param {HTMLVideoElement} video
 */
async function currentFrameOf(video) {
  for (let tries = 1; ; tries++) {
    try {
      return await createImageBitmap(video)
    } catch (error) {
      const hasNoPicture = video.videoWidth === 0
      if (hasNoPicture || tries === FRAME_TRIES) throw error
    }
    await new Promise((resume) => setTimeout(resume, FRAME_PAUSE_MS))
  }
}

/** @param {ImageBitmap} picture */
function thumbhashOf(picture) {
  const pen = drawn(picture, HASHED_SIDE)
  const { width, height, data } = pen.getImageData(0, 0, pen.canvas.width, pen.canvas.height)
  return btoa(String.fromCharCode(...rgbaToThumbHash(width, height, data)))
}

/**
 * @param {ImageBitmap} picture
 * @param {number} longestSide
 */
function drawn(picture, longestSide) {
  const scale = Math.min(1, longestSide / Math.max(picture.width, picture.height))
  const width = Math.max(1, Math.round(picture.width * scale))
  const height = Math.max(1, Math.round(picture.height * scale))

  const pen = new OffscreenCanvas(width, height).getContext('2d')
  if (!pen) throw new Error('This browser cannot draw')

  pen.imageSmoothingQuality = 'high'
  pen.drawImage(picture, 0, 0, width, height)
  return pen
}

/**
 * The time on this device's clock, like `2024-04-13T20:35:31+05:45`.
 * @param {number} instant
 */
function localTime(instant) {
  const offsetMs = -new Date(instant).getTimezoneOffset() * 60_000
  const offset = new Date(Math.abs(offsetMs)).toISOString().slice(11, 16)
  return `${new Date(instant + offsetMs).toISOString().slice(0, 19)}${offsetMs < 0 ? '-' : '+'}${offset}`
}
