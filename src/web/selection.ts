// The photos that a form has selected, and the work on them in bulk calls.
import { z } from 'zod'
import { type BulkResult, MAX_BULK_IDS } from '../repository/bulk.ts'
import { id } from '../repository/rules.ts'
import { validate } from '../repository/validator.ts'
import type { PageContext } from './context.ts'
import { formValues, itemsOf } from './form-values.ts'
import { formatNumber } from './format.ts'
import { filtersIn, linkTo, listLink, placeText } from './list-address.ts'

/** The check boxes of this many still fit in a request's body. */
export const MAX_SELECTED = 3000

/** A check box is named by this and its photo's id. Its value is the photo's time in the timeline. */
export const CHECK_BOX = 'photo.'

const selected = z.object({
  selection: z
    .array(id())
    .min(1, 'is empty. Select a photo first')
    // A function, since formatting the first number loads a locale, which would slow every start.
    .max(MAX_SELECTED, { error: () => `may hold ${formatNumber(MAX_SELECTED)} photos at most` }),
})

export interface SelectedPhotos {
  readonly ids: readonly string[]
  readonly values: Readonly<Record<string, unknown>>
  /** Where a further form about these photos is posted. */
  readonly action: string
  /** The list, at the first of them. */
  readonly back: string
}

/** From a list's check boxes, or from `ids`, in which a further form hands them on. */
export async function readSelection(c: PageContext): Promise<SelectedPhotos> {
  const values = await formValues(c)
  const places = Object.entries(values)
    .filter(([name]) => name.startsWith(CHECK_BOX))
    .map(([name, time]) => ({ id: name.slice(CHECK_BOX.length), timelineOrder: String(time) }))

  const ids = new Set([...places.map((place) => place.id), ...itemsOf(values.ids)])
  const filters = filtersIn(c.req.query())
  const at = places[0] ? placeText(places[0]) : c.req.query('at')

  return {
    ids: validate(selected, { selection: [...ids] }).selection,
    values,
    action: linkTo('/photos/selection', { ...filters, at }),
    back: listLink(filters, { at }),
  }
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
