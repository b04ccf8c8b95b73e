// fstop less three costs that the plain build does not have, to show what they take: the log line,
// signing, and the batch in which a lone statement gets its deadline. It is not safe to serve.
import worker from './unguarded-worker.ts'

console.info = () => {}

const NO_SIGNATURE = new ArrayBuffer(32)
crypto.subtle.sign = async () => NO_SIGNATURE

const realFetch = globalThis.fetch
const NO_ROWS = '{"fields":[],"rows":[]}'

globalThis.fetch = async (url, init) => {
  const queries = String(url).endsWith('/sql') ? JSON.parse(init.body).queries : []
  if (queries.length !== 2) return realFetch(url, init)

  const response = await realFetch(url, { ...init, body: JSON.stringify(queries[1]) })
  const text = `{"results":[${NO_ROWS},${await response.text()}]}`

  // The driver reads no more of an answer than this, and a new Response would be a cost of its own.
  const { ok, status, headers, body } = response
  return { ok, status, headers, body, json: async () => JSON.parse(text) }
}

export default worker
