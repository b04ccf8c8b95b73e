// A record that is made with an `Idempotency-Key` takes its id from that key. So a retry finds the id
// taken, however long after it comes, and no table of keys is needed.
import { codeOf, DomainError, type ErrorCode } from '../../errors.ts'
import { hexDigest } from '../../lib/bytes.ts'
import type { Model, Row } from '../../repository/model.ts'
import type { RecordRepository } from '../../repository/repository.ts'
import type { HttpContext } from '../context.ts'
import type { Parameter } from '../query/parameters.ts'

const MAX_KEY_LENGTH = 255

/**
 * How a retry may be refused. Its id is taken, but the checks that come before that one may fail
 * too: a date in it has passed, a record that it names is gone, or the quota is full.
 */
const RETRY_REFUSALS: ErrorCode[] = ['conflict', 'validation_failed', 'not_found', 'quota_exceeded']

export const IDEMPOTENCY_KEY: Parameter = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'Any text. The same key again gives the first record, with 200',
  schema: { type: 'string', maxLength: MAX_KEY_LENGTH },
}

export function idempotencyKeyIn(c: HttpContext): string | undefined {
  const key = c.req.header(IDEMPOTENCY_KEY.name) ?? ''
  if (key.length <= MAX_KEY_LENGTH) return key || undefined

  const message = `Idempotency-Key may be ${MAX_KEY_LENGTH} characters at most.`
  throw new DomainError('bad_request', message)
}

/** Calls `create`, unless the caller has made a record of this model with the request's key before. */
export async function createOnce<M extends Model>(
  c: HttpContext,
  { model, records, userId }: { model: M; records: RecordRepository<M>; userId: string },
  create: (options: { id?: string }) => Promise<Row<M>>,
): Promise<{ row: Row<M>; isNew: boolean }> {
  const key = idempotencyKeyIn(c)
  if (key === undefined) return { row: await create({}), isNew: true }

  const id = await idFrom([userId, model.name, key])
  try {
    return { row: await create({ id }), isNew: true }
  } catch (error) {
    if (!RETRY_REFUSALS.includes(codeOf(error))) throw error

    const all = records.skipCriteria().pushCriteria({ name: 'withTrashed', trashed: 'with' })
    const row = await all.find(id).catch((failure: unknown) => {
      throw codeOf(failure) === 'not_found' ? error : failure
    })
    return { row: row as Row<M>, isNew: false }
  }
}

/** A UUID of version 8, which RFC 9562 leaves for uses such as this. */
async function idFrom(parts: readonly string[]): Promise<string> {
  const hash = await hexDigest('SHA-256', JSON.stringify(parts))
  return hash.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5')
}
