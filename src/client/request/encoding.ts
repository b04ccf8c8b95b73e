// Written out, since bare React Native has no TextEncoder, btoa or URLSearchParams to rely on.

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'

const SURROGATES = /[\ud800-\udbff][\udc00-\udfff]|[\ud800-\udfff]/g

/** Unlike `encodeURIComponent`, it does not throw on text that was cut in the middle of an emoji. */
function percentEncoded(text: string): string {
  return encodeURIComponent(text.replace(SURROGATES, (pair) => (pair[1] ? pair : '\ufffd')))
}

export function queryOf(fields: Readonly<Record<string, string>>): string {
  return Object.entries(fields)
    .map(([name, value]) => `${percentEncoded(name)}=${percentEncoded(value)}`)
    .join('&')
}

function utf8Of(text: string): number[] {
  const characters = percentEncoded(text).match(/%..|./g) ?? []
  return characters.map((one) => (one[1] ? Number.parseInt(one.slice(1), 16) : one.charCodeAt(0)))
}

export function toBase64(text: string): string {
  const bits = utf8Of(text).map((byte) => byte.toString(2).padStart(8, '0'))
  const sextets = bits.join('').match(/.{1,6}/g) ?? []
  const digits = sextets.map((sextet) => BASE64[Number.parseInt(sextet.padEnd(6, '0'), 2)])
  return digits.join('').padEnd(4 * Math.ceil(digits.length / 4), '=')
}

/** Throws unless it holds UTF-8. */
export function fromBase64Url(encoded: string): string {
  const digits = encoded.replace(/-/g, '+').replace(/_/g, '/').replace(/=/g, '').split('')
  const bits = digits.map((digit) => BASE64.indexOf(digit).toString(2).padStart(6, '0'))
  const bytes = bits.join('').match(/.{8}/g) ?? []
  const escapes = bytes.map((byte) => `%${Number.parseInt(byte, 2).toString(16).padStart(2, '0')}`)
  return decodeURIComponent(escapes.join(''))
}
