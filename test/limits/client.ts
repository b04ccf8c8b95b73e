import { uniqueJpeg } from '../support/images.ts'

export const UPLOADS = { name: 'uploads', max: 3, window: '10m' }
export const BYTES = { name: 'upload-bytes', unit: 'bytes', max: 10_000, window: '100d' }

/** A plan with these rules on uploads. */
export const uploadPlan = (...rules) => ({ limits: { 'photos.create': rules } })

/** A user of the API, new unless `sub` is given. Each call gives `{ status, headers, body }`. */
export async function signIn(worker, { sub = crypto.randomUUID(), ...claims } = {}) {
  // Good for a day, since tests move the Worker's clock.
  const exp = Math.floor(Date.now() / 1000) + 86_400
  const authorization = `Bearer ${await worker.token({ sub, exp, ...claims })}`

  async function send(path, init = {}) {
    const response = await worker.fetch(path, { ...init, headers: { authorization } })
    const { status, headers } = response
    return { status, headers: Object.fromEntries(headers), body: await response.json() }
  }

  const post = (body) => send('/api/photos', { method: 'POST', body })

  return {
    sub,
    get: send,
    post,
    upload: (bytes = 1000) => post(uniqueJpeg({ bytes })),

    async uploadInTurn(count) {
      const statuses = []
      for (let i = 0; i < count; i++) statuses.push((await this.upload()).status)
      return statuses
    },

    /** What is left of each rule of the plan. */
    async remaining() {
      const { body } = await send('/api/me')
      return body.data.limits.map(({ remaining }) => remaining)
    },
  }
}
