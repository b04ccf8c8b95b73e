// The panel of facts and fields. A guest's viewer has none.
const panel = document.querySelector('details')

export function isPanelOpen() {
  return panel?.open ?? false
}

/** @param {boolean} isOpen */
export function setPanel(isOpen) {
  if (!panel) return

  if (panel.contains(document.activeElement)) panel.querySelector('summary')?.focus()
  panel.open = isOpen
}
