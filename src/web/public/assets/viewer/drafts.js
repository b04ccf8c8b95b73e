// Keeps what was typed in the panel until it is saved, even through a reload or a new sign-in.
import { recall, remember } from '../tab-storage.js'

/** @param {HTMLFormElement} form */
function fieldsOf(form) {
  const fields = form.querySelectorAll('textarea, input:not([type=hidden])')
  return /** @type {(HTMLInputElement | HTMLTextAreaElement)[]} */ ([...fields])
}

/**
 * The fields that differ from what is saved. A date that is half typed has no value yet.
 * @param {HTMLFormElement} form
 */
export function editedFields(form) {
  return fieldsOf(form).filter((one) => one.value !== one.defaultValue && !one.validity.badInput)
}

/** @param {HTMLFormElement} form */
export function keepDraft(form) {
  const pairs = editedFields(form).map(({ name, value }) => [name, value])
  remember(nameOf(form), String(new URLSearchParams(pairs)))
}

/** @param {HTMLFormElement} form */
export function restoreDraft(form) {
  const draft = new URLSearchParams(recall(nameOf(form)))

  for (const field of fieldsOf(form)) field.value = draft.get(field.name) ?? field.value
  keepDraft(form)
}

/**
 * By the path, which holds the photo's id.
 * @param {HTMLFormElement} form
 */
function nameOf(form) {
  return `draft.${new URL(form.action).pathname}`
}
