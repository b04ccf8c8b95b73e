// Adds drag and drop, and several files at once, to a form that works without it.
import { find } from './dom.js'
import { enqueue } from './upload-queue.js'

const form = find('#upload', HTMLFormElement)
const picker = find('#file', HTMLInputElement)

picker.multiple = true
find('#prompt', HTMLElement).textContent = 'Drop files here, or choose them'

/**
 * @param {File[]} files
 * @param {boolean} isAlone
 */
function uploadAll(files, isAlone = false) {
  enqueue(files, find('#caption', HTMLInputElement).value, isAlone)

  form.reset()
  find('#queue', HTMLElement).scrollIntoView({ block: 'nearest' })
}

form.addEventListener('submit', (event) => {
  const files = [...(picker.files ?? [])]

  event.preventDefault()
  uploadAll(files, files.length === 1 && !document.querySelector('#queue li'))
})

// The whole page takes a drop, since a near miss would make the browser open the file instead.
addEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return

  event.preventDefault()
  form.classList.add('dragging')
})

addEventListener('dragleave', () => form.classList.remove('dragging'))

addEventListener('drop', (event) => {
  form.classList.remove('dragging')
  if (!event.dataTransfer?.files.length) return

  event.preventDefault()
  uploadAll([...event.dataTransfer.files])
})
