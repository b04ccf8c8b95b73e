/**
 * The Worker's bucket, as instrumented-entry.js serves it. Miniflare's own stand-in starts a thread,
 * and blocks the test for each property that it reads.
 */
export function bucketAt(url: string) {
  async function send(operation, query, body) {
    const search = new URLSearchParams({ operation, ...query })
    const response = await fetch(`${url}/__bucket?${search}`, { method: 'POST', body })
    if (!response.ok) throw new Error(await response.text())
    return response
  }

  const ask = async (operation, argument) =>
    (await send(operation, {}, JSON.stringify(argument))).json()

  return {
    head: (key) => ask('head', key),
    list: (options) => ask('list', options),
    delete: (keys) => ask('delete', keys),

    async put(key, bytes, options = {}) {
      await send('put', { key, options: JSON.stringify(options) }, bytes)
    },

    /** The object's `httpMetadata`, `customMetadata` and `bytes`. */
    async get(key) {
      const bytes = Buffer.from(await (await send('get', { key })).arrayBuffer())
      return { ...(await ask('head', key)), bytes }
    },
  }
}
