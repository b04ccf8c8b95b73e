import { countDown, startCountdowns } from './countdown.js'
import { find, parsePage } from './dom.js'
import { completePhoto, lookAt } from './file-facts.js'
import { QueueRow } from './queue-row.js'

const UPLOAD_PAGE = '/photos/upload'

/** Sending the same file again cannot mend these. */
const FILE_AT_FAULT = [413, 415, 422]

/** Files go one at a time, in order, so that a limit holds up the rest instead of refusing each. */
let queue = Promise.resolve()
let unfinished = 0

addEventListener('beforeunload', (event) => {
  if (unfinished > 0) event.preventDefault()
})

/**
 * @param {File} file
 * @param {string} caption
 * @param {boolean} isAlone whether to go on to the photo's page
 */
export function enqueue(file, caption, isAlone) {
  const row = new QueueRow(file.name, schedule)

  function schedule() {
    unfinished++
    row.show('waiting', 'Waiting')
    queue = queue.then(async () => {
      const { thumbhash, poster } = await lookAt(file)
      const fields = new FormData()
      fields.set('caption', caption)
      fields.set('thumbhash', thumbhash ?? '')
      fields.set('file', file)

      const stored = await upload(isAlone ? `${UPLOAD_PAGE}?alone=1` : UPLOAD_PAGE, fields, row)
      if (stored) {
        if (stored.isNew) await completePhoto(stored, file, poster)
        row.link(stored)
        row.show('stored', stored.isNew ? 'Photo uploaded' : 'Already in your library')
      }
      unfinished--
      if (stored && isAlone && unfinished === 0) location.assign(stored.page)
      else await refreshAllowance()
    })
  }
  schedule()
}

/**
 * Lists a file that is not sent, with the reason.
 * @param {File} file
 * @param {string} reason
 */
export function refuse(file, reason) {
  new QueueRow(file.name, () => {}).show('refused', reason)
}

/**
 * Gives nothing if the file was not stored, and its row then says why.
 * @param {string} address
 * @param {FormData} fields
 * @param {QueueRow} row
 * @returns {Promise<{ page: string, thumbnail: string, isUndated: boolean, isNew: boolean } | undefined>}
 */
async function upload(address, fields, row) {
  const { status, response } = await send(address, fields, row)
  if (response?.page) return { ...response, isNew: status === 201 }

  if (status === 429) {
    await refreshAllowance()
    const seconds = response?.retryAfter ?? 60
    await countDown(seconds, (wait) => row.show('limited', `Limit reached. Continuing ${wait}`))
    return upload(address, fields, row)
  }

  const state = FILE_AT_FAULT.includes(status) ? 'refused' : 'failed'
  row.show(state, response?.detail ?? 'It could not be sent. Check your connection.')
  return undefined
}

/**
 * Unlike `fetch`, XMLHttpRequest reports how much of a body has been sent.
 * @param {string} address
 * @param {FormData} fields
 * @param {QueueRow} row
 * @returns {Promise<XMLHttpRequest>}
 */
function send(address, fields, row) {
  const request = new XMLHttpRequest()
  request.open('POST', address)
  request.setRequestHeader('Accept', 'application/json')
  request.responseType = 'json'

  row.showProgress(0)
  request.upload.addEventListener('progress', ({ loaded, total }) => {
    if (total > 0) row.showProgress(loaded / total)
  })

  return new Promise((resolve) => {
    request.addEventListener('loadend', () => resolve(request))
    request.send(fields)
  })
}

async function refreshAllowance() {
  // If it fails, the old figures stay and the uploads go on.
  const fresh = (await parsePage(UPLOAD_PAGE))?.querySelector('#allowance')
  if (!fresh) return

  find('#allowance', HTMLElement).replaceWith(fresh)
  startCountdowns(fresh)
}
