import createOpenApiClient, { type Client, defaultBodySerializer } from 'openapi-fetch'
import type { Session } from '../request/session.ts'
import type { Paths } from './schema.ts'

/** Every route, typed. A call gives `data` or `error`, and is sent again only after a 401. */
export type Api = Pick<
  Client<Paths>,
  'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS'
>

/** In place of a `Request`, whose body could be read only once, and so not sent again. */
class PlainRequest {
  readonly path: string
  readonly init: RequestInit
  readonly method: string | undefined

  constructor(path: string, init: RequestInit) {
    this.path = path
    this.init = init
    this.method = init.method
  }
}

export function createApi(currentSession: () => Promise<Session>): Api {
  async function send({ path, init }: PlainRequest): Promise<Response> {
    const headers: Record<string, string> = {}
    new Headers(init.headers).forEach((value, name) => {
      headers[name] = value
    })
    // openapi-fetch calls any body JSON that is not a form.
    if (isBytes(init.body) && headers['content-type'] === 'application/json') {
      headers['content-type'] = 'application/octet-stream'
    }

    return withProblem(await (await currentSession()).fetch(path, { ...init, headers }))
  }

  return createOpenApiClient<Paths>({
    Request: PlainRequest as unknown as typeof Request,
    fetch: (request) => send(request as unknown as PlainRequest),
    bodySerializer: (body) => (isBytes(body) ? body : defaultBodySerializer(body)),
  })
}

/** A gateway's failure is HTML or empty, but a caller counts on `error.code` and `error.detail`. */
function withProblem(response: Response): Response {
  const { status } = response
  if (status < 400 || response.headers.get('content-type')?.includes('problem+json'))
    return response

  const detail = `The server answered ${status}, and not as fstop does.`
  const headers = new Headers(response.headers)
  headers.delete('content-length')
  return new Response(JSON.stringify({ status, code: 'unexpected_answer', detail }), {
    status,
    headers,
  })
}

function isBytes(body: unknown): boolean {
  return body instanceof Blob || body instanceof ArrayBuffer || ArrayBuffer.isView(body)
}
