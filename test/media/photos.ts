import sharp from 'sharp'
import { signUp } from '../support/api.ts'

/** Stores a photo for a new user, and forgets the calls that it took. */
export async function stored(worker, body, query) {
  const photo = await (await signUp(worker)).photo(body, query)
  await worker.forget()
  return photo
}

export async function bytesOf(response) {
  return Buffer.from(await response.arrayBuffer())
}

export async function widthOf(response) {
  return (await sharp(await bytesOf(response)).metadata()).width
}

export const widthAt = async (url) => widthOf(await fetch(url))

export async function problemOf(response) {
  return { status: response.status, code: (await response.json()).code }
}
