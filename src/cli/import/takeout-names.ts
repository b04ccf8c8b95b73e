// How Google Takeout names the JSON file that goes with a photo.
import { extname } from 'node:path'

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
const STILL_EXTENSIONS = ['.HEIC', '.heic', '.JPG', '.jpg', '.JPEG', '.jpeg', '.PNG', '.png']

/** What a file was called in Google Photos, and the `(1)` that Takeout adds if that name is taken. */
interface Original {
  readonly stem: string
  readonly extension: string
  readonly counter: string
}

export interface SidecarName {
  readonly name: string
  /** Set if the cut took part of the photo's name, which may then fit another photo's sidecar too. */
  readonly titleStart?: string
}

/** Every name that the sidecar of a file may have, the likeliest first. */
export function* sidecarNames(filename: string, isVideo: boolean): Generator<SidecarName> {
  for (const { stem, extension, counter } of originalsOf(filename, isVideo)) {
    const name = stem + extension

    // `x.jpg.supplemental-metadata.json`, each cut of that, and the older `x.jpg.json`.
    const whole = `${name}.supplemental-metadata`
    for (let end = whole.length; end >= name.length; end--) {
      yield { name: `${whole.slice(0, end)}${counter}.json` }
    }

    // Two long names can have the same cut, and then the sidecars are numbered but the files are not.
    for (let end = name.length - 1; Buffer.byteLength(name.slice(0, end)) >= MAX_STEM; end--) {
      for (const number of counter ? [counter] : ['', '(1)', '(2)', '(3)']) {
        yield { name: `${name.slice(0, end)}${number}.json`, titleStart: stem }
      }
    }
    yield { name: `${stem}${counter}.json` }
  }
}

function* originalsOf(filename: string, isVideo: boolean): Generator<Original> {
  const extension = extname(filename)
  const stem = filename.slice(0, filename.length - extension.length)
  const isCut = Buffer.byteLength(filename) >= MAX_NAME

  const own = readingsOf(stem)
  yield* own.map((reading) => ({ ...reading, extension }))

  // Both `x-edited(1).jpg` and `x(1)-edited.jpg` are copies of `x(1).jpg`.
  const unedited = own.flatMap((reading) => {
    const plain = withoutEdited(reading.stem, isCut)
    return plain === undefined ? [] : readingsOf(plain + reading.counter)
  })
  // A Pixel's `x.MP` goes with `x.MP.jpg`.
  const stills = isVideo ? [...own, ...readingsOf(filename)] : []

  for (const other of new Set([extension, ...STILL_EXTENSIONS])) {
    yield* [...unedited, ...stills].map((reading) => ({ ...reading, extension: other }))
  }
}

/** The `(1)` in `x(1)` may be part of the name, or Takeout's. */
function readingsOf(stem: string): Omit<Original, 'extension'>[] {
  const [, plain, counter] = /^(.+)(\(\d+\))$/s.exec(stem) ?? []
  return [{ stem, counter: '' }, ...(plain && counter ? [{ stem: plain, counter }] : [])]
}

function withoutEdited(stem: string, isCut: boolean): string | undefined {
  const dash = stem.lastIndexOf('-')
  const ending = stem.slice(dash).toLowerCase()
  const isEdited = EDITED.some((word) => (isCut ? word.startsWith(ending) : word === ending))

  return dash > 0 && isEdited ? stem.slice(0, dash) : undefined
}
