// How Google Takeout names a photo, and the JSON file that goes with it.
import { basename, extname } from 'node:path'

/** Takeout cuts a name at 51 characters, which leaves 46 before `.json`. */
const MAX_NAME = 51
const MAX_STEM = MAX_NAME - '.json'.length

/** An edited copy has no sidecar of its own. Its name ends in the account's word for "edited". */
// biome-ignore format: a list of words
const EDITED = [
  '-edited', '-bearbeitet', '-bewerkt', '-modifié', '-modificato', '-editado', '-editada',
  '-ha editado', '-editat', '-edytowane', '-edytowany', '-redigerad', '-redigeret', '-redigert',
  '-muokattu', '-upraveno', '-upravené', '-szerkesztve', '-düzenlendi', '-измененный', '-編集済み',
  '-수정됨', '-已修改', '-已编辑', '-已編輯',
]

/** The video of a Live Photo or a motion photo shares the sidecar of its still. */
const STILL_EXTENSIONS = ['.heic', '.jpg', '.jpeg', '.png', '.heif', '.webp', '.dng']

/** Long names that differ only after the cut, as those of a burst do, number their sidecars. */
const ANY_COUNTER = ['', ...Array.from({ length: 40 }, (_, index) => `(${index + 1})`)]

/** What a file was called in Google Photos, and the `(1)` that Takeout adds if that name is taken. */
interface Original {
  readonly stem: string
  readonly extension: string
  readonly counter: string
}

export interface SidecarName {
  /** One of the sidecar's `sidecarKeys`. */
  readonly key: string
  /** Set if the cut took part of the photo's name, which may then fit another photo's sidecar too. */
  readonly titleStart?: string
}

/**
 * What a sidecar is looked up by: its `plainName`, less `.json`, and also less any cut of
 * `.supplemental-metadata`. So `x.JPG.suppl(1).json` is found as `x.jpg(1)`.
 */
export function sidecarKeys(sidecarName: string): string[] {
  const whole = plainName(sidecarName).slice(0, -'.json'.length)
  const [, name, word = '', counter = ''] = /^(.+)\.([a-z-]*)(\(\d+\))?$/s.exec(whole) ?? []
  const hasSuffix = name && ('supplemental-metadata'.startsWith(word) || word === 'metadata')

  return hasSuffix ? [whole, name + counter] : [whole]
}

/** Every name that the sidecar of a file may have, the likeliest first. */
export function* sidecarNames(filename: string, isVideo: boolean): Generator<SidecarName> {
  for (const { stem, extension, counter } of originalsOf(plainName(filename), isVideo)) {
    const name = stem + extension
    yield { key: name + counter }

    for (let end = name.length - 1; Buffer.byteLength(name.slice(0, end)) >= MAX_STEM; end--) {
      for (const number of counter ? [counter] : ANY_COUNTER) {
        yield { key: name.slice(0, end) + number, titleStart: stem }
      }
    }
    yield { key: stem + counter }
  }
}

/** The name that a file had before Takeout cut it or replaced its punctuation, if it did. */
export function wholeName(filename: string, title: string): string | undefined {
  const extension = extname(filename)
  const titleStem = title.replace(/\.[a-z][a-z\d]{1,3}$|\.3gp$/i, '')
  const titleLetters = lettersOf(titleStem)

  const fits = readingsOf(basename(filename, extension)).some(({ stem }) => {
    if (stem === titleStem) return false
    const letters = lettersOf(stem)
    const isCut = Buffer.byteLength(stem + extension) >= MAX_STEM
    return isCut ? titleLetters.startsWith(letters) : stem.includes('_') && titleLetters === letters
  })
  // The title may be that of a video's still, or of the format that Google converted it from.
  return fits ? titleStem + extension : undefined
}

/** Takeout replaces some punctuation in a name, but not in a title. */
export function lettersOf(name: string): string {
  const lowerCase = name.normalize().toLowerCase()
  return lowerCase.replaceAll(/[^\p{L}\p{N}]/gu, '')
}

/** A photo's name and its sidecar's may differ in case, and in the marks that became `_`. */
function plainName(name: string): string {
  return name.toLowerCase().replaceAll(/['"&?;:*%<>|]/g, '_')
}

function* originalsOf(filename: string, isVideo: boolean): Generator<Original> {
  const extension = extname(filename)
  const isCut = Buffer.byteLength(filename) >= MAX_NAME

  const own = readingsOf(basename(filename, extension))
  yield* own.map((reading) => ({ ...reading, extension }))

  // Both `x-edited(1).jpg` and `x(1)-edited.jpg` are copies of `x(1).jpg`.
  const unedited = own.flatMap((reading) => {
    const plain = withoutEdited(reading.stem, isCut)
    return plain === undefined ? [] : readingsOf(plain + reading.counter)
  })
  // A Pixel's `x.MP` goes with `x.MP.jpg`.
  const extended = own.map(({ stem, counter }) => ({ stem: stem + extension, counter }))
  const stills = isVideo ? [...own, ...extended] : []

  // The `(1)` may also mark a second edit of `x.jpg`, or a copy whose `-edited` was cut off.
  const unnumbered = [...own.filter(({ stem }) => isFull(stem + extension)), ...unedited]
    .filter((reading) => reading.counter !== '' && !filename.includes(`${reading.counter}-`))
    .map(({ stem }) => ({ stem, counter: '' }))

  for (const readings of [[...unedited, ...stills], unnumbered]) {
    for (const other of new Set([extension, ...STILL_EXTENSIONS])) {
      yield* readings.map((reading) => ({ ...reading, extension: other }))
    }
  }
}

/** Whether a name leaves no room for any part of `-edited`. */
function isFull(name: string): boolean {
  return Buffer.byteLength(name) >= MAX_NAME - 1
}

/** The `(1)` in `x(1)` may be part of the name, or Takeout's. */
function readingsOf(stem: string): Omit<Original, 'extension'>[] {
  const [, plain, counter] = /^(.+)(\(\d+\))$/s.exec(stem) ?? []
  return [{ stem, counter: '' }, ...(plain && counter ? [{ stem: plain, counter }] : [])]
}

function withoutEdited(stem: string, isCut: boolean): string | undefined {
  const dash = stem.lastIndexOf('-')
  const ending = stem.slice(dash)
  const isEdited = EDITED.some((word) => (isCut ? word.startsWith(ending) : word === ending))

  return dash > 0 && isEdited ? stem.slice(0, dash) : undefined
}
