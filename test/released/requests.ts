import { operatorOf, signUp } from '../support/api.ts'

export const GUEST = 'a guest'
export const OPERATOR = 'the operator'

/** Sends a request of a record, as the recording did. `user` is a user's id or one of the above. */
export async function send(worker, { user, method, path, json, headers }) {
  if (user === GUEST) {
    const response = await worker.fetch(path, { headers: { accept: 'application/json' } })
    return { status: response.status, body: await response.json() }
  }

  const caller = user === OPERATOR ? operatorOf(worker) : await signUp(worker, { sub: user })
  return caller.request(method, path, { headers, body: JSON.stringify(json) })
}
