import { countDown, startCountdowns } from './countdown.js'
import { find } from './dom.js'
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
 */
export function enqueue(file, caption) {
  const fields = new FormData()
  fields.set('caption', caption)
  fields.set('file', file)

  const row = new QueueRow(file.name, schedule)

  function schedule() {
    unfinished++
    row.show('waiting', 'Waiting')
    queue = queue.then(async () => {
      await upload(fields, row)
      unfinished--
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
 * @param {FormData} fields
 * @param {QueueRow} row
 * @returns {Promise<void>}
 */
async function upload(fields, row) {
  const { status, response } = await send(fields, row)
  await refreshAllowance()

  if (status === 429) {
    const seconds = response?.retryAfter ?? 60
    await countDown(seconds, (wait) => row.show('limited', `Limit reached. Continuing ${wait}`))
    return upload(fields, row)
  }

  if (!response?.page) {
    const state = FILE_AT_FAULT.includes(status) ? 'refused' : 'failed'
    return row.show(state, response?.detail ?? 'It could not be sent. Check your connection.')
  }
  row.link(response)
  row.show('stored', status === 201 ? 'Photo uploaded' : 'Already in your library')
}

/**
 * Unlike `fetch`, XMLHttpRequest reports how much of a body has been sent.
 * @param {FormData} fields
 * @param {QueueRow} row
 * @returns {Promise<XMLHttpRequest>}
 */
function send(fields, row) {
  const request = new XMLHttpRequest()
  request.open('POST', UPLOAD_PAGE)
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
  try {
    const html = await (await fetch(UPLOAD_PAGE)).text()
    const page = new DOMParser().parseFromString(html, 'text/html')
    const fresh = find('#allowance', HTMLElement, page)

    find('#allowance', HTMLElement).replaceWith(fresh)
    startCountdowns(fresh)
  } catch {
    // The old figures stay, and the uploads go on.
  }
}
