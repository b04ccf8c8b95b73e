// What can be edited of a photo. Each form sends its own field alone, so none can undo another.
import type { FC } from 'hono/jsx'
import type { Failure } from '../failure.ts'
import { TextArea } from './controls.tsx'
import { FormPage } from './form-page.tsx'

interface Field {
  readonly action: string
  readonly value?: unknown
}

export const CaptionForm: FC<Field> = ({ action, value }) => (
  <form class="caption-form" method="post" action={action}>
    {/* biome-ignore lint/a11y/noLabelWithoutControl: TextArea is one */}
    <label>
      Caption
      <TextArea name="caption" text={value} placeholder="Say something about it" />
    </label>
    <button type="submit">Save the caption</button>
  </form>
)

export const TagsForm: FC<Field> = ({ action, value = '' }) => (
  <form class="row" method="post" action={action}>
    <label>
      Tags
      <input name="addTags" value={String(value)} placeholder="beach, family" dir="auto" required />
    </label>
    <button type="submit">Add</button>
  </form>
)

export const DateForm: FC<Field> = ({ action, value }) => (
  <form class="row" method="post" action={action}>
    <label>
      Date
      <input name="takenAt" type="datetime-local" step="1" value={String(value).slice(0, 19)} />
    </label>
    <button type="submit" aria-label="Set the date">
      Set
    </button>
  </form>
)

interface Refused {
  readonly action: string
  readonly typed: Readonly<Record<string, unknown>>
  readonly failure: Failure
}

/** A refused edit, so that what was typed is not lost. */
export const EditPage: FC<Refused> = ({ action, typed, failure }) => (
  <FormPage title="Edit the photo" back={action} failure={failure}>
    {'caption' in typed && <CaptionForm action={action} value={typed.caption} />}
    {'addTags' in typed && <TagsForm action={action} value={typed.addTags} />}
    {'takenAt' in typed && <DateForm action={action} value={typed.takenAt} />}
  </FormPage>
)
