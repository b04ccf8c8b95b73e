import { find } from './dom.js'

/** One file's line in the list of uploads. */
export class QueueRow {
  #element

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

  /**
   * @param {'waiting' | 'sending' | 'limited' | 'stored' | 'refused' | 'failed'} state
   * @param {string} text
   */
  show(state, text) {
    this.#element.dataset.state = state
    this.#part('button').hidden = state !== 'failed'

    // Progress and the countdown change too often to be read aloud.
    this.#part('.state').ariaLive = ['sending', 'limited'].includes(state) ? 'off' : 'polite'
    this.#part('.state').textContent = text
  }

  /** @param {number} fraction */
  showProgress(fraction) {
    this.show('sending', `Uploading, ${Math.floor(fraction * 100)}%`)
    find('progress', HTMLProgressElement, this.#element).value = fraction
  }

  /** @param {{ page: string, thumbnail: string }} photo */
  link({ page, thumbnail }) {
    const name = this.#part('.name')
    const anchor = Object.assign(document.createElement('a'), { href: page })
    anchor.append(...name.childNodes)
    name.append(anchor)

    const image = Object.assign(new Image(), { alt: '', src: thumbnail })
    image.addEventListener('load', () => this.#part('.thumb').append(image))
  }

  /** @param {string} selector */
  #part(selector) {
    return find(selector, HTMLElement, this.#element)
  }
}
