// The photos that a form has selected, and the work on them in bulk calls.
import { z } from 'zod'
import { type BulkResult, MAX_BULK_IDS } from '../repository/bulk.ts'
import { id } from '../repository/rules.ts'
import { validate } from '../repository/validator.ts'
import type { PageContext } from './context.ts'
import { formValues, itemsOf } from './form-values.ts'
import { formatNumber, type Noun, nounIn } from './format.ts'
import { filtersIn, listLink, onwardLink, type Place, placeText, viewerOf } from './list-address.ts'

/** The check boxes of this many still fit in a request's body. */
export const MAX_SELECTED = 3000

const selected = z.object({
  selection: z
    .array(id())
    .min(1, 'is empty. Select a photo first')
    // A function, since formatting the first number loads a locale, which would slow every start.
    .max(MAX_SELECTED, { error: () => `may hold ${formatNumber(MAX_SELECTED)} photos at most` }),
})

export interface SelectedPhotos {
  readonly ids: readonly string[]
  readonly noun: Noun
  readonly values: Readonly<Record<string, unknown>>
  /** Where a further form about these photos is posted. */
  readonly action: string
  /** The viewer that they came from, or else the list at the first of them. */
  readonly back: string
}

/** From a list's check boxes, or from `ids`, in which a further form hands them on. */
export async function readSelection(c: PageContext): Promise<SelectedPhotos> {
  const values = await formValues(c)
  const boxes = [...boxesOf(values, 'photo'), ...boxesOf(values, 'video')]

  const ids = new Set([...boxes.map((box) => box.id), ...itemsOf(values.ids)])
  const at = boxes[0] ? placeText(boxes[0]) : c.req.query('at')
  const isMixed = boxes.some(({ noun }) => noun !== boxes[0]?.noun)

  return {
    ids: validate(selected, { selection: [...ids] }).selection,
    noun: isMixed ? 'item' : nounIn(boxes[0]?.noun ?? values.noun),
    values,
    action: onwardLink(c, '/photos/selection', at),
    back: viewerOf(c) ?? listLink(filtersIn(c), { at }),
  }
}

/** A check box is named `photo.ID` or `video.ID`. Its value is the photo's time in the timeline. */
function boxesOf(values: Record<string, unknown>, noun: Noun): (Place & { noun: Noun })[] {
  const boxes = values[noun]
  if (typeof boxes !== 'object' || boxes === null) return []

  return Object.entries(boxes).map(([id, time]) => ({ noun, id, timelineOrder: String(time) }))
}

/** Makes as few calls as their limit allows, and returns how many photos were done. */
export async function inBulk(
  ids: readonly string[],
  call: (ids: string[]) => Promise<BulkResult>,
): Promise<number> {
  let count = 0
  for (let start = 0; start < ids.length; start += MAX_BULK_IDS) {
    count += (await call(ids.slice(start, start + MAX_BULK_IDS))).done.length
  }
  return count
}
