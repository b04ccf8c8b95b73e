// The part of `fstop doctor` that uses the API as a phone does.
import { hash, randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { SignJWT } from 'jose'
import { DOCTOR } from '../../auth/doctor.ts'
import { type ApiAnswer, ApiClient } from '../client/api-client.ts'
import type { Server } from '../client/server.ts'
import { describeError } from '../describe-error.ts'
import { SAMPLE_PHOTO } from '../paths.ts'
import { askStatus, type Finding, SERVICES, type ServiceName } from './findings.ts'

export const TRIAL_CHECKS = {
  upload: 'Store a photo',
  original: 'Read it back',
  thumbnail: 'Get a thumbnail',
  limit: 'Reach a limit',
  erase: 'Erase the test user',
}

const DEADLINE_MS = 60_000

interface Photo {
  readonly urls: { readonly original: string; readonly thumbnail: string }
}

export async function* tryAsUser(server: Server, hasImages: boolean): AsyncGenerator<Finding> {
  const id = `${DOCTOR}-${randomUUID()}`
  const user = new ApiClient({ url: server.url, token: await tokenFor(id, server.token) })
  const operator = new ApiClient(server)

  yield* usePhoto(user, operator, hasImages)

  const erased = await operator.sendOnce({ method: 'DELETE', path: `/admin/users/${id}` })
  const check = TRIAL_CHECKS.erase
  yield erased.status === 204
    ? { check, ok: id }
    : failed(check, `${operator.explain(erased)} The user is ${id}.`, 'database')
}

async function* usePhoto(
  user: ApiClient,
  operator: ApiClient,
  hasImages: boolean,
): AsyncGenerator<Finding> {
  const { upload, original, thumbnail, limit } = TRIAL_CHECKS
  const bytes = readFileSync(SAMPLE_PHOTO)
  const send = (): Promise<ApiAnswer<Photo>> =>
    user.sendOnce({ method: 'POST', path: '/api/photos', file: new Blob([bytes]) })

  const stored = await send()
  if (!stored.body.data) {
    yield failed(upload, user.explain(stored), 'storage')
    for (const check of [original, thumbnail, limit]) yield { check, skipped: 'there is no photo' }
    return
  }
  yield { check: upload, ok: `${bytes.length} bytes` }

  const { urls } = stored.body.data
  yield await fetched(original, urls.original, 'storage', (body) =>
    hash('sha256', body) === hash('sha256', bytes) ? 'the same bytes' : undefined,
  )
  yield hasImages
    ? await fetched(thumbnail, urls.thumbnail, 'images', (body, type) =>
        type.startsWith('image/') && body.length > 0
          ? `${body.length} bytes of ${type}`
          : undefined,
      )
    : { check: thumbnail, skipped: 'the resizing service is out' }

  yield await judgeRefusal(await send(), operator)
}

async function judgeRefusal(
  { status, retryAfter, body }: ApiAnswer,
  operator: ApiClient,
): Promise<Finding> {
  const check = TRIAL_CHECKS.limit
  if (status !== 429)
    return failed(
      check,
      `the second upload got ${status}, not 429. ${body.detail ?? ''}`,
      'limiter',
    )

  // While Redis is out, the isolate's own count gives a 429 too.
  const failure = (await askStatus(operator)).body.data?.services.limiter.failure
  if (failure) return failed(check, failure, 'limiter')

  return { check, ok: `the second upload got 429, with Retry-After ${retryAfter}` }
}

/** `describe` says what is right with the file, if it is. */
async function fetched(
  check: string,
  url: string,
  suspect: ServiceName,
  describe: (body: Uint8Array, type: string) => string | undefined,
): Promise<Finding> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(DEADLINE_MS) })
    if (!response.ok)
      return failed(check, ((await response.json()) as { detail: string }).detail, suspect)

    const ok = describe(await response.bytes(), response.headers.get('Content-Type') ?? '')
    return ok ? { check, ok } : failed(check, 'the wrong file came back', suspect)
  } catch (error) {
    return failed(check, describeError(error), suspect)
  }
}

/** A 503 names the service that failed, which need not be the usual suspect. */
function failed(check: string, detail: string, suspect: ServiceName): Finding {
  const names = Object.keys(SERVICES) as ServiceName[]
  const service = SERVICES[names.find((name) => detail.includes(`The ${name} service`)) ?? suspect]

  return { check, failure: `${service.check}: ${detail}`, wayOut: service.wayOut }
}

function tokenFor(id: string, adminToken: string): Promise<string> {
  return new SignJWT({ sub: id })
    .setProtectedHeader({ alg: 'HS256', kid: DOCTOR })
    .setExpirationTime('1h')
    .sign(new TextEncoder().encode(adminToken))
}
