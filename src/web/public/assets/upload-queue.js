import { countDown, startCountdowns } from './countdown.js'
import { find, parsePage } from './dom.js'
import { completePhoto, lookAt } from './file-facts.js'
import { QueueRow } from './queue-row.js'
import { sendFile, UPLOAD_PAGE } from './send-file.js'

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
  const key = crypto.getRandomValues(new Uint32Array(4)).join('-')

  function schedule() {
    unfinished++
    row.show('waiting', 'Waiting')
    queue = queue.then(async () => {
      const { thumbhash, poster } = await lookAt(file)
      const fields = { caption, thumbhash: thumbhash ?? '' }

      const stored = await upload({ file, fields, key, isAlone }, row)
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
 * Gives nothing if the file was not stored, and its row then says why.
 * @param {import('./send-file.js').Sending} sending
 * @param {QueueRow} row
 * @returns {Promise<{ page: string, thumbnail: string, isUndated: boolean, isNew: boolean } | undefined>}
 */
async function upload(sending, row) {
  row.showProgress(0)
  const { status, response } = await sendFile(sending, (fraction) => row.showProgress(fraction))
  if (response?.page) return { ...response, isNew: status === 201 }

  if (status === 429) {
    await refreshAllowance()
    const seconds = response?.retryAfter ?? 60
    await countDown(seconds, (wait) => row.show('limited', `Limit reached. Continuing ${wait}`))
    return upload(sending, row)
  }

  const state = FILE_AT_FAULT.includes(status) ? 'refused' : 'failed'
  row.show(state, response?.detail ?? 'It could not be sent. Check your connection.')
  return undefined
}

async function refreshAllowance() {
  // If it fails, the old figures stay and the uploads go on.
  const fresh = (await parsePage(UPLOAD_PAGE))?.querySelector('#allowance')
  if (!fresh) return

  find('#allowance', HTMLElement).replaceWith(fresh)
  startCountdowns(fresh)
}
