// The forms that ask what to do with a selection. Each is a page, which the script shows as a dialog.
import type { FC, PropsWithChildren } from 'hono/jsx'
import type { CountedAlbum } from '../album-search.ts'
import type { Failure } from '../failure.ts'
import { formatCount } from '../format.ts'
import type { SelectedPhotos } from '../selection.ts'
import { Hidden, Icon } from './controls.tsx'
import { FormPage } from './form-page.tsx'

type Step = SelectedPhotos & { readonly failure?: Failure }

const StepForm: FC<PropsWithChildren<Step & { name?: string; layout?: string }>> = (props) => (
  <form class={props.layout ?? 'stack'} method="post" action={props.action}>
    <Hidden values={{ ids: props.ids.join(','), noun: props.noun, action: props.name }} />
    {props.children}
  </form>
)

export const TagStep: FC<Step> = (step) => (
  <FormPage title={`Tag ${formatCount(step.ids.length, step.noun)}`} {...step}>
    <StepForm {...step}>
      <label>
        <span>
          Tags <span class="muted small">with commas between them</span>
        </span>
        <input name="tags" value={String(step.values.tags ?? '')} dir="auto" required autofocus />
      </label>
      <div class="row">
        <button class="primary" type="submit" name="action" value="addTags">
          Add the tags
        </button>
        <button type="submit" name="action" value="removeTags">
          Remove them
        </button>
      </div>
    </StepForm>
  </FormPage>
)

interface AlbumChoice {
  readonly albums?: readonly CountedAlbum[]
  readonly hasSearch?: boolean
}

export const AlbumStep: FC<Step & AlbumChoice> = ({ albums = [], hasSearch, ...step }) => (
  <FormPage title={`Add ${formatCount(step.ids.length, step.noun)} to an album`} {...step}>
    <StepForm {...step} layout="row">
      <label>
        {hasSearch ? 'Find an album, or name a new one' : 'New album'}
        <input name="name" value={String(step.values.name ?? '')} dir="auto" required autofocus />
      </label>
      {hasSearch && (
        <button type="submit" name="action" value="chooseAlbum" formnovalidate>
          Find
        </button>
      )}
      <button class="primary" type="submit" name="action" value="makeAlbum">
        Create
      </button>
    </StepForm>
    {albums.length > 0 && (
      <StepForm {...step} name="addToAlbum" layout="choices">
        {albums.map(({ id, name, photosCount }) => (
          <button type="submit" name="album" value={id}>
            <Icon name="album" />
            <bdi class="clipped">{name}</bdi>
            <span class="muted small">{formatCount(photosCount, 'item')}</span>
          </button>
        ))}
      </StepForm>
    )}
  </FormPage>
)
