// What can be edited of a photo. It is one form, so each of its buttons saves all that was typed.
import type { FC, PropsWithChildren } from 'hono/jsx'
import type { Photo } from '../../photos/photo-model.ts'
import type { Failure } from '../failure.ts'
import { listLink } from '../list-address.ts'
import { Hidden, Icon, TextArea } from './controls.tsx'
import { FormPage } from './form-page.tsx'

interface Fields {
  readonly action: string
  readonly typed: Readonly<Record<string, unknown>>
}

/** The fields of a form that nobody has typed in yet. */
export function fieldsOf({ caption, timelineAt }: Photo): Fields['typed'] {
  // As a browser would send it: with no seconds if they are zero.
  const takenAt = timelineAt.slice(0, 19).replace(/:00$/, '')
  return { caption, captionWas: caption ?? '', takenAt, takenAtWas: takenAt }
}

/** Enter presses a form's first button, so this stands before any other of the edit form's. */
export const DefaultButton: FC = () => <button type="submit" form="edit" hidden />

/** Its children stand under the field for tags. */
export const EditForm: FC<PropsWithChildren<Fields>> = ({ action, typed, children }) => (
  <form class="stack" id="edit" method="post" action={action} autocomplete="off">
    <Hidden values={{ captionWas: typed.captionWas, takenAtWas: typed.takenAtWas }} />
    {'caption' in typed && (
      // biome-ignore lint/a11y/noLabelWithoutControl: TextArea is one
      <label>
        Caption
        <TextArea name="caption" text={typed.caption} placeholder="Say something about it" />
      </label>
    )}
    <label>
      Tags
      <input
        name="addTags"
        value={String(typed.addTags ?? '')}
        placeholder="Add tags, with commas"
        dir="auto"
      />
    </label>
    {children}
    {'takenAt' in typed && (
      <label>
        Date
        <input name="takenAt" type="datetime-local" step="1" value={String(typed.takenAt)} />
      </label>
    )}
    <button class="primary" type="submit" id="save">
      Save
    </button>
  </form>
)

export const TagList: FC<{ tags: readonly string[]; mayWrite: boolean }> = ({ tags, mayWrite }) => (
  <div class="tags" id="tags" data-fresh>
    {tags.map((tag) => (
      <span class="chip">
        <a class="clipped" href={listLink({ tag: [tag] })} dir="auto">
          {tag}
        </a>
        {mayWrite && (
          <button class="round" type="submit" name="removeTag" value={tag}>
            <Icon name="close" label={`Remove the tag ${tag}`} />
          </button>
        )}
      </span>
    ))}
  </div>
)

/** A refused edit, so that what was typed is not lost. */
export const EditPage: FC<Fields & { failure: Failure }> = ({ action, typed, failure }) => (
  <FormPage title="Edit the photo" back={action} failure={failure}>
    <EditForm action={action} typed={typed} />
  </FormPage>
)
