import { DomainError } from '../errors.ts'
import { cursorAt, positionOf } from './cursor.ts'
import type { Model } from './model.ts'
import { DEFAULT_PER_PAGE, type Page, type PageOptions } from './repository.ts'
import { type AnyRow, KEY_TEXTS, type Selection, type Store } from './store.ts'

type Paging = Pick<PageOptions<Model>, 'limit' | 'cursor' | 'page'>

/** Reads one page of a selection, by cursor or by number, in one round trip. */
export async function readPage(
  store: Store,
  model: Model,
  selection: Selection,
  { limit: perPage = DEFAULT_PER_PAGE, cursor, page }: Paging = {},
): Promise<Page<AnyRow>> {
  checkPaging(perPage, page, cursor)

  const { order, columns } = selection
  const cursorColumns = order.map(([name]) => name).filter((name) => !columns.includes(name))
  const slice: Selection = {
    ...selection,
    columns: [...columns, ...cursorColumns],
    after: cursor === undefined ? undefined : positionOf(model, order, cursor),
    // The one row more tells whether a next page exists.
    limit: perPage + 1,
  }

  function pageOf(found: AnyRow[]): Page<AnyRow> {
    const rows = found.slice(0, perPage)
    const last = found.length > perPage ? rows.at(-1) : undefined
    const nextCursor = last ? cursorAt(model, order, last) : null

    for (const row of rows) {
      for (const name of cursorColumns) delete row[name]
      delete row[KEY_TEXTS]
    }
    return { rows, perPage, nextCursor }
  }

  if (page === undefined) return pageOf(await store.select(model, slice))

  const offset = (page - 1) * perPage
  const [found, total] = await store.selectAndCount(model, { ...slice, offset })
  const lastPage = Math.max(1, Math.ceil(total / perPage))
  return { ...pageOf(found), numbered: { page, total, lastPage } }
}

function checkPaging(limit: number, page?: number, cursor?: string): void {
  if (![limit, page ?? 1].every((value) => Number.isSafeInteger(value) && value >= 1)) {
    throw new DomainError('invalid_query', 'limit and page must be whole numbers from 1.')
  }
  if (page !== undefined && cursor !== undefined) {
    throw new DomainError('invalid_query', 'Send either page or cursor, not both.')
  }
}
