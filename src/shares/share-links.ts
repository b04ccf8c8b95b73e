// A token travels in the query, which neither the Worker's log nor Cloudflare's keeps.
import { toHex } from '../lib/bytes.ts'

export const GALLERY_PATH = '/shared'

/** 128 random bits. In hex, since a chat app may cut punctuation off the end of a link. */
export function newToken(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(16)))
}

export function isToken(text: string): boolean {
  return /^[\da-f]{32}$/.test(text)
}

/** The path of the gallery, or of something below it, such as a photo's id and then a variant. */
export function guestPath(token: string, ...below: string[]): string {
  return `${[GALLERY_PATH, ...below].join('/')}?token=${token}`
}
