// Loads more of the timeline, above and below, as the user scrolls.
import { find, parsePage } from './dom.js'
import { showPlaceholders } from './placeholders.js'

/** @typedef {'prev' | 'next'} Side */

export const timeline = find('.timeline', HTMLElement)

/** @type {Map<Side, Promise<boolean>>} */
const loading = new Map()

const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) loadMore(sideOf(target))
    }
  },
  { rootMargin: '100% 0px' },
)

/**
 * Gives false at the list's end, and on a failure.
 * @param {Side} side
 */
export function loadMore(side) {
  const loaded = loading.get(side) ?? load(side).finally(() => loading.delete(side))
  loading.set(side, loaded)
  return loaded
}

/** @param {Element} link */
function sideOf(link) {
  return link.matches('[rel=prev]') ? 'prev' : 'next'
}

/** @param {Side} side */
async function load(side) {
  const link = timeline.querySelector(`a[rel=${side}]`)
  if (!(link instanceof HTMLAnchorElement)) return false

  const address = new URL(link.href)
  address.searchParams.set('only', 'timeline')
  const more = (await parsePage(address))?.querySelector('.timeline')
  // The link stays, and following it will say what is wrong.
  if (!more) return false

  const anchor = timeline.querySelector('.tile')
  const topBefore = anchor?.getBoundingClientRect().top ?? 0
  const onward = more.querySelector(`a[rel=${side}]`)
  const days = [...more.querySelectorAll('.day')]

  watcher.unobserve(link)
  link.replaceWith(...days)
  if (onward) timeline[side === 'prev' ? 'prepend' : 'append'](onward)
  for (const day of days) showPlaceholders(day)
  joinSplitDays()
  timeline.dispatchEvent(new Event('grown'))

  scrollBy(0, (anchor?.getBoundingClientRect().top ?? 0) - topBefore)
  if (onward) watcher.observe(onward)
  return true
}

/** A day that spans two pages gets one heading. */
function joinSplitDays() {
  for (const day of timeline.querySelectorAll('.day + .day')) {
    const before = day.previousElementSibling
    if (before?.getAttribute('data-day') !== day.getAttribute('data-day')) continue

    find('ul', HTMLElement, before).append(...day.querySelectorAll('.tile'))
    day.remove()
  }
}

timeline.querySelector('[autofocus]')?.scrollIntoView({ block: 'center' })

// After a jump the month stays at the top, until the user asks for what is newer.
const hasJumped = new URLSearchParams(location.search).has('month')
for (const link of timeline.querySelectorAll(hasJumped ? 'a[rel=next]' : 'a[rel]')) {
  watcher.observe(link)
}
