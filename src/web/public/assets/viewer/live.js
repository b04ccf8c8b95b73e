// Plays a Live Photo's motion over its still.
import { find, isPlainClick } from '../dom.js'
import { currentSlide } from './screen.js'

addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest('#live') : null
  if (!(link instanceof HTMLAnchorElement) || !isPlainClick(event)) return
  event.preventDefault()

  const motion = find('.motion', HTMLVideoElement, currentSlide())
  // It pauses at its end, and when the user moves on.
  motion.onpause = () => {
    motion.hidden = true
  }
  motion.hidden = false
  motion.currentTime = 0
  motion.play().catch(({ name }) => {
    // The video's own page offers a download where this browser lacks its codec.
    if (name === 'NotSupportedError') location.assign(link.href)
  })
})
