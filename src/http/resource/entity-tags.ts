// The ETag of one record, and the `If-Match` that names it.
import type { Condition } from '../../repository/criteria.ts'
import type { Model } from '../../repository/model.ts'
import type { RecordRepository } from '../../repository/repository.ts'
import type { AnyRow } from '../../repository/store.ts'
import { fromText } from '../../repository/types/values.ts'
import type { HttpContext } from '../context.ts'
import { headerParameter } from '../query/parameters.ts'

export const IF_MATCH = headerParameter(
  'If-Match',
  "The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412",
)

/** The record's `updatedAt`, in quotes. */
export function entityTagOf(row: AnyRow): string {
  return `"${versionOf(row.updatedAt)}"`
}

/** The tags in a header, without quotes. `W/` is dropped, as Cloudflare adds it when it compresses. */
export function tagsIn(header: string): string[] {
  return header.split(',').map((tag) => tag.trim().replace(/^(?:W\/)?"(.*)"$/, '$1'))
}

/** The tags that the request's `If-Match` names. Null if it checks no version, as `*` does not. */
export function requiredTags(c: HttpContext): string[] | null {
  const header = c.req.header(IF_MATCH.name)
  return header === undefined || header === '*' ? null : tagsIn(header)
}

/** The repository, which then writes only to a record that the request's `If-Match` allows. */
export function ifMatch<M extends Model, Records extends RecordRepository<M>>(
  c: HttpContext,
  model: M,
  records: Records,
): Records {
  const tags = requiredTags(c)
  if (tags === null) return records

  // A text that is no ETag of ours matches nothing, even if it could be read as a time.
  const times = tags.flatMap((tag) => {
    const time = fromText(model.table.updatedAt, tag)
    return time !== undefined && versionOf(time) === tag ? [time] : []
  })
  const precondition = ['updatedAt', 'in', times] as unknown as Condition<M>
  return records.pushCriteria({ name: 'ifMatch', precondition })
}

/** A column that is read as text has a space in it, which an ETag may not. */
function versionOf(updatedAt: unknown): string {
  return updatedAt instanceof Date ? updatedAt.toJSON() : String(updatedAt).replace(' ', 'T')
}
