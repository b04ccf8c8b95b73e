import { countDown } from './countdown.js'
import { find } from './dom.js'

/** One file's line in the list of uploads. */
export class QueueRow {
  #element
  /** Counts what the row has shown, so that a countdown can tell that it is out of date. */
  #changes = 0

  /**
   * @param {string} filename
   * @param {() => void} onRetry
   */
  constructor(filename, onRetry) {
    const { content } = find('#queue-row', HTMLTemplateElement)
    this.#element = document.importNode(find('li', HTMLElement, content), true)

    this.#part('.name').textContent = filename
    this.#part('button').addEventListener('click', onRetry)
    find('#queue', HTMLElement).append(this.#element)
  }

  get isUnderWay() {
    return ['sending', 'limited'].includes(this.#element.dataset.state ?? '')
  }

  /**
   * @param {'waiting' | 'sending' | 'limited' | 'retrying' | 'stored' | 'refused' | 'failed'} state
   * @param {string} text
   */
  show(state, text) {
    this.#changes++
    this.#element.dataset.state = state
    this.#part('button').hidden = !['failed', 'retrying'].includes(state)

    // Progress and the countdowns change too often to be read aloud.
    const isTicking = ['sending', 'limited', 'retrying'].includes(state)
    this.#part('.state').ariaLive = isTicking ? 'off' : 'polite'
    this.#part('.state').textContent = text
  }

  /** @param {import('./vendor/fstop-client.js').Wait} wait */
  showWait({ seconds, error }) {
    const isLimit = error.status === 429
    const text = isLimit ? 'Limit reached. Continuing' : `${causeOf(error)} Trying again`
    this.show(isLimit ? 'limited' : 'retrying', text)

    const change = this.#changes
    countDown(seconds, (left) => {
      if (change === this.#changes) this.#part('.state').textContent = `${text} ${left}`
    })
  }

  /** @param {number} fraction */
  showProgress(fraction) {
    this.show('sending', `Uploading, ${Math.floor(fraction * 100)}%`)
    find('progress', HTMLProgressElement, this.#element).value = fraction
  }

  /**
   * @param {string} page
   * @param {string | undefined} thumbnail
   */
  link(page, thumbnail) {
    const name = this.#part('.name')
    const anchor = Object.assign(document.createElement('a'), { href: page })
    anchor.append(...name.childNodes)
    name.append(anchor)
    if (!thumbnail) return

    const image = Object.assign(new Image(), { alt: '', src: thumbnail })
    image.addEventListener('load', () => this.#part('.thumb').append(image))
  }

  /** @param {string} selector */
  #part(selector) {
    return find(selector, HTMLElement, this.#element)
  }
}

/**
 * It leaves out the wait, which the row counts down.
 * @param {import('./vendor/fstop-client.js').FstopError} error
 */
function causeOf({ code, message }) {
  if (code === 'network') return 'It could not be sent. Check your connection.'
  return message.replace(/ Try again [^.]*\.$/, '')
}
