// Gets one file's bytes to the server: a small one in one request, a large one in chunks.
export const UPLOAD_PAGE = '/photos/upload'

const CHUNK_BYTES = 20 * 1024 * 1024

/** No answer, a timeout, an offset that has moved on, or an outage. */
const TEMPORARY = [0, 408, 409, 502, 503, 504]
const MAX_RETRIES = 4
const RETRY_PAUSE_MS = 1000

/**
 * @typedef {object} Sending
 * @property {File} file
 * @property {Record<string, string>} fields
 * @property {string} key the same on each try, so that a large file goes on from where it was
 * @property {boolean} isAlone
 */

/**
 * Gives the last request, with its answer.
 * @param {Sending} sending
 * @param {(fraction: number) => void} onProgress
 */
export function sendFile(sending, onProgress) {
  const { file, fields, isAlone } = sending
  const query = isAlone ? '?alone=1' : ''
  if (file.size > CHUNK_BYTES) return sendInChunks(sending, query, onProgress)

  const form = new FormData()
  for (const [name, value] of Object.entries(fields)) form.set(name, value)
  form.set('file', file)
  return post(UPLOAD_PAGE + query, {}, form, (sent) =>
    onProgress(sent / Math.max(file.size, sent, 1)),
  )
}

/**
 * @param {Sending} sending
 * @param {string} query
 * @param {(fraction: number) => void} onProgress
 */
async function sendInChunks({ file, fields, key }, query, onProgress) {
  const open = () =>
    post(`${UPLOAD_PAGE}/large${query}`, {
      'Upload-Length': `${file.size}`,
      'Upload-Metadata': metadataOf({ ...fields, filename: file.name }),
      'Idempotency-Key': key,
    })

  let answer = await open()
  let retries = 0

  while (answer.response?.offset !== undefined) {
    const { id, offset } = answer.response
    answer = await post(
      `${UPLOAD_PAGE}/large/${id}${query}`,
      { 'Upload-Offset': `${offset}` },
      file.slice(offset, offset + CHUNK_BYTES),
      (sent) => onProgress((offset + sent) / file.size),
    )

    while (TEMPORARY.includes(answer.status) && retries++ < MAX_RETRIES) {
      await new Promise((resume) => setTimeout(resume, retries * RETRY_PAUSE_MS))
      answer = await open()
    }
    if (answer.response?.offset > offset) retries = 0
  }
  return answer
}

/**
 * As tus has it: each name, and its value's UTF-8 in base64.
 * @param {Record<string, string>} fields
 */
function metadataOf(fields) {
  const pairs = Object.entries(fields).map(([name, value]) => {
    const bytes = new TextEncoder().encode(value)
    return `${name} ${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))}`
  })
  return pairs.join(',')
}

/**
 * Unlike `fetch`, XMLHttpRequest reports how much of a body has been sent.
 * @param {string} address
 * @param {Record<string, string>} headers
 * @param {FormData | Blob} [body]
 * @param {(bytes: number) => void} [onSent]
 * @returns {Promise<XMLHttpRequest>}
 */
function post(address, headers, body, onSent) {
  const request = new XMLHttpRequest()
  request.open('POST', address)
  request.responseType = 'json'
  request.setRequestHeader('Accept', 'application/json')
  for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value)
  request.upload.addEventListener('progress', ({ loaded }) => onSent?.(loaded))

  return new Promise((resolve) => {
    request.addEventListener('loadend', () => resolve(request))
    request.send(body)
  })
}
