// The ETag of a list, and the 304 for one that has not changed.
import type { PgTable } from 'drizzle-orm/pg-core'
import { hexDigest } from '../../lib/bytes.ts'
import { VERSION } from '../../lib/version.ts'
import type { Revalidation } from '../../repository/drizzle/revalidation.ts'
import type { HttpContext } from '../context.ts'
import { emptyAnswer } from '../openapi/answers.ts'
import { headerParameter } from '../query/parameters.ts'
import { tagsIn } from './entity-tags.ts'

/**
 * Declares that a list changes only with the user's change feed, and with `stamp`. So its presenter
 * and its repository must not depend on the time, or on any other table.
 */
export interface Feed {
  /** The tables whose every change is in the feed. */
  readonly tables: readonly PgTable[]
  /** A digest of the text and of all else that the answer depends on, such as when its links end. */
  stamp(text: string): Promise<string>
}

export const IF_NONE_MATCH = headerParameter(
  'If-None-Match',
  'The ETag of an earlier answer. While that is still right, the answer is 304',
)

export const NOT_MODIFIED = emptyAnswer('The answer with this ETag is still right', ['ETag'])

interface List<Body> {
  readonly userId: string
  /** Without one, the list is read and its answer is hashed. */
  readonly feed?: Feed
  /** The fields of a record, which a deploy may change. */
  readonly fields: readonly string[]
  read(revalidation?: Revalidation): Promise<Body>
}

/** Reads a list and gives it an ETag. `body` is null if the request's `If-None-Match` names that. */
export async function readTagged<Body>(
  c: HttpContext,
  { userId, feed, fields, read }: List<Body>,
): Promise<{ body: Body | null; headers: { ETag: string } }> {
  const header = c.req.header(IF_NONE_MATCH.name) ?? ''
  const sent = tagsIn(header)

  // Such a tag is `stamp.version`, so the database can compare versions knowing nothing of the rest.
  const stamp = await feed?.stamp(JSON.stringify([userId, c.req.url, VERSION, fields]))
  const known = sent.flatMap((tag) =>
    tag.startsWith(`${stamp}.`) ? tag.slice(`${stamp}.`.length) : [],
  )
  const revalidation: Revalidation | undefined = feed && { known }

  const body = await read(revalidation)
  const tag = revalidation?.current
    ? `${stamp}.${revalidation.current}`
    : (await hexDigest('SHA-256', JSON.stringify([userId, body]))).slice(0, 32)

  c.header('Cache-Control', 'private, no-cache')
  c.header('Vary', 'Authorization', { append: true })
  return { body: header === '*' || sent.includes(tag) ? null : body, headers: { ETag: `"${tag}"` } }
}
