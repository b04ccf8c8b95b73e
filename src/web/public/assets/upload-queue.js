// Hands files to fstop's client, which queues and sends them, and shows what it reports.
import { startCountdowns } from './countdown.js'
import { find, parsePage } from './dom.js'
import { completePhoto, lookAt } from './file-facts.js'
import { QueueRow } from './queue-row.js'
import { browser, createClient } from './vendor/fstop-client.js'

const UPLOAD_PAGE = '/photos/upload'

/** Sending the same file again cannot mend these. */
const FILE_AT_FAULT = ['too_large', 'unsupported_type', 'validation_failed']

const { token, maxBytes, tooLarge = '' } = find('#upload', HTMLFormElement).dataset

// The cookie signs each request in, and the token only names its user: see session-api.ts.
// Nothing is kept on disk, where it would outlast signing out.
const platform = browser('fstop', { persist: false })
const { backup, api } = createClient({
  url: location.origin + UPLOAD_PAGE,
  getToken: () => token,
  platform,
})

/**
 * @typedef {object} Upload
 * @property {File} file
 * @property {string} caption
 * @property {boolean} isAlone whether to go on to the photo's page
 * @property {QueueRow} row
 * @property {import('./file-facts.js').Facts} [facts]
 * @property {Promise<void>} [looked] settles once it has its facts
 */

/** @type {Map<string, Upload>} The unfinished uploads, by their uri in the client's queue. */
const uploads = new Map()
let stopper = new AbortController()
let lastLook = Promise.resolve()
let allowanceRequests = 0

addEventListener('beforeunload', (event) => {
  if (uploads.size > 0) event.preventDefault()
})

/**
 * @param {File[]} files
 * @param {string} caption
 * @param {boolean} isAlone
 */
export function enqueue(files, caption, isAlone) {
  const added = files.map((file) => {
    /** @type {Upload} */
    const upload = { file, caption, isAlone, row: new QueueRow(file.name, () => retry(upload)) }
    return upload
  })
  send(added)
}

/** @param {Upload} upload */
function retry(upload) {
  if (![...uploads.values()].includes(upload)) return send([upload])

  // The client would try it again after a wait. A new run tries at once.
  endRuns()
  upload.row.show('waiting', 'Waiting')
  return send([])
}

function endRuns() {
  stopper.abort()
  stopper = new AbortController()
}

/** @param {Upload[]} added */
async function send(added) {
  const { signal } = stopper
  const files = []

  for (const upload of added) {
    // The client would learn this from the server, but only after it has hashed the whole file.
    if (upload.file.size > Number(maxBytes)) {
      upload.row.show('refused', tooLarge)
      continue
    }

    const uri = await platform.keep(upload.file)
    uploads.set(uri, upload)
    lookAhead(uri, upload)
    upload.row.show('waiting', 'Waiting')
    files.push({ uri, caption: upload.caption, force: true })
  }

  try {
    await backup.add(files)
    await backup.run({ prepare, onProgress, signal, failOverQuota: true })
  } catch (error) {
    if (!signal.aborted) await failAll(error instanceof Error ? error.message : `${error}`)
  }
}

/**
 * Files are decoded one at a time, which bounds the memory, and ahead of their turn, which keeps the
 * link busy.
 * @param {string} uri
 * @param {Upload} upload
 */
function lookAhead(uri, upload) {
  lastLook = lastLook.then(async () => {
    if (uploads.has(uri)) upload.facts ??= await lookAt(upload.file)
  })
  upload.looked = lastLook
}

/** @param {{ uri: string }} file */
async function prepare({ uri }) {
  const upload = uploads.get(uri)
  await upload?.looked
  return { thumbhash: upload?.facts?.thumbhash }
}

/** @param {import('./vendor/fstop-client.js').BackupProgress} event */
function onProgress(event) {
  if (event.type === 'waiting') return showWait(event)

  const upload = uploads.get(event.file.uri)
  if (!upload) return

  if (event.type === 'sending') {
    upload.row.showProgress(event.bytesSent / Math.max(event.size, 1))
  } else if (event.type === 'failed') {
    const { uri, code, reason } = event.file
    uploads.delete(uri)
    // Its row has told the user, so no later run may send it unasked.
    backup.remove([uri])
    upload.row.show(FILE_AT_FAULT.includes(code) ? 'refused' : 'failed', reason)
    refreshAllowance()
  } else {
    finish(upload, event.file, event.type === 'stored')
  }
}

/** @param {import('./vendor/fstop-client.js').Wait & { file?: { uri: string } }} wait */
async function showWait(wait) {
  if (wait.file) return uploads.get(wait.file.uri)?.row.showWait(wait)

  // The whole queue waits. The first in line shows it, and so does any that was under way.
  for (const [index, { uri }] of (await backup.pending()).entries()) {
    const row = uploads.get(uri)?.row
    if (index === 0 || row?.isUnderWay) row?.showWait(wait)
  }
  if (wait.error.status === 429) await refreshAllowance()
}

/**
 * @param {Upload} upload
 * @param {{ uri: string, id: string | null }} stored
 * @param {boolean} isNew
 */
async function finish({ file, facts, row, isAlone }, { uri, id }, isNew) {
  const page = `/photos/${id}`

  // The photo is safe by now, so a failure here only leaves it without a thumbnail or a date.
  const params = { path: { id: id ?? '' } }
  const answer = await api.GET('/api/photos/{id}', { params }).catch(() => undefined)
  const photo = answer?.data?.data
  const isUndated = photo?.timelineSource === 'upload'
  if (isNew) await completePhoto({ page, isUndated }, file, facts?.poster)

  row.link(page, photo?.urls.thumbnail)
  const noun = photo && photo.kind !== 'image' ? 'Video' : 'Photo'
  row.show('stored', isNew ? `${noun} uploaded` : 'Already in your library')
  uploads.delete(uri)

  if (isAlone && uploads.size === 0) location.assign(`${page}/${isNew ? 'uploaded' : 'duplicate'}`)
  else await refreshAllowance()
}

/**
 * The client has stopped, as it does when the user is signed out. Each file then waits for its
 * Retry button.
 * @param {string} reason
 */
async function failAll(reason) {
  endRuns()
  const uris = (await backup.pending()).map(({ uri }) => uri)
  await backup.remove(uris)

  for (const uri of uris) {
    uploads.get(uri)?.row.show('failed', reason)
    uploads.delete(uri)
  }
  await refreshAllowance()
}

/** If it fails, the old figures stay and the uploads go on. */
async function refreshAllowance() {
  const request = ++allowanceRequests
  const fresh = (await parsePage(UPLOAD_PAGE))?.querySelector('#allowance')
  if (!fresh || request < allowanceRequests) return

  find('#allowance', HTMLElement).replaceWith(fresh)
  startCountdowns(fresh)
}
