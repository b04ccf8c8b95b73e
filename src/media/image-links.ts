import { DomainError } from '../errors.ts'
import { toHex } from '../lib/bytes.ts'
import { isSignedByAny, type Signers, signersFor } from '../lib/signer.ts'
import { VARIANTS, type Variant } from './object-paths.ts'

/** Links made within one period are equal, so caches hit. They end when the next period does. */
const PERIOD_MS = 60 * 60 * 1000

export const MAX_LINK_LIFETIME_MS = 2 * PERIOD_MS

export type ImageUrls = Readonly<Record<Variant | 'expiresAt', string>>

/** What a link says, as text, before any of it is trusted. */
export type LinkClaims = Readonly<
  Partial<Record<'id' | 'variant' | 'expires' | 'name' | 'signature', string>>
>

export interface ImageLink {
  readonly id: string
  readonly variant: Variant
  readonly filename: string | null
  readonly secondsLeft: number
}

interface LinkedPhoto {
  readonly id: string
  readonly filename: string | null
  readonly previewAt?: Date | null
}

/** Signs and checks image links. Build it once per isolate: it keeps the imported key. */
export class ImageLinks {
  readonly #signers: Signers
  #expiry = { at: 0, seconds: '', iso: '' }

  constructor(secret: string, previousSecret?: string) {
    this.#signers = signersFor('fstop.image-link.v1', secret, previousSecret)
  }

  async urls(origin: string, photo: LinkedPhoto): Promise<ImageUrls> {
    const { seconds: expires, iso: expiresAt } = this.#currentExpiry()
    const name = photo.filename?.toWellFormed() ?? ''
    // It only makes caches let go of a replaced picture. It grants nothing, and so is not signed.
    const version = photo.previewAt ? `&v=${photo.previewAt.getTime()}` : ''

    const [signer] = this.#signers
    const original = await signer.sign(signedText('original', photo.id, expires, name))
    const renditions = await signer.sign(signedText('preview', photo.id, expires, ''))

    const link = (variant: Variant, mac: ArrayBuffer): string =>
      `${origin}/images/${photo.id}/${variant}?expires=${expires}&signature=${signatureOf(variant, mac)}`

    return {
      original: link('original', original) + (name && `&name=${encodeURIComponent(name)}`),
      preview: link('preview', renditions) + version,
      thumbnail: link('thumbnail', renditions) + version,
      expiresAt,
    }
  }

  /** A digest of the text that changes whenever the links do: with each period, and with the secret. */
  async stamp(text: string): Promise<string> {
    const mac = await this.#signers[0].sign(`stamp\n${this.#currentExpiry().seconds}\n${text}`)
    return toHex(new Uint8Array(mac, 0, 12))
  }

  /** What a link grants. Throws `forbidden` unless it is one of ours, unchanged and in date. */
  async verify(claims: LinkClaims): Promise<ImageLink> {
    const { id = '', expires = '', name = '', signature = '' } = claims
    const variant = VARIANTS.find((known) => known === claims.variant)

    // Only the name, which is signed last, may hold the separator.
    if (variant === undefined || `${id}${expires}`.includes('\n')) throw refusal('is not valid')

    const isOurs = await isSignedByAny(this.#signers, signature, async (signer) =>
      signatureOf(variant, await signer.sign(signedText(variant, id, expires, name))),
    )
    if (!isOurs) throw refusal('is not valid')

    const msLeft = Number(expires) * 1000 - Date.now()
    if (msLeft <= 0) throw refusal('has expired')

    return { id, variant, filename: name || null, secondsLeft: Math.floor(msLeft / 1000) }
  }

  #currentExpiry(): { seconds: string; iso: string } {
    const at = Math.floor(Date.now() / PERIOD_MS) * PERIOD_MS + MAX_LINK_LIFETIME_MS
    if (at !== this.#expiry.at) {
      this.#expiry = { at, seconds: String(at / 1000), iso: new Date(at).toISOString() }
    }
    return this.#expiry
  }
}

/** It is the same for both renditions. */
function signedText(variant: Variant, id: string, expires: string, name: string): string {
  return `${variant === 'original' ? variant : 'renditions'}\n${id}\n${expires}\n${name}`
}

/** 128 bits of an HMAC. The two renditions take a half each of one, which saves a third of the work. */
function signatureOf(variant: Variant, mac: ArrayBuffer): string {
  return toHex(new Uint8Array(mac, variant === 'thumbnail' ? 16 : 0, 16))
}

function refusal(reason: string): DomainError {
  return new DomainError('forbidden', `This link ${reason}. Read the photo again for a fresh one.`)
}
