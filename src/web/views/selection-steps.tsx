// The forms that ask what to do with a selection. Each is a page, which the script shows as a dialog.
import type { FC, PropsWithChildren } from 'hono/jsx'
import type { Album } from '../../albums/album-model.ts'
import type { Failure } from '../failure.ts'
import { formatCount } from '../format.ts'
import type { SelectedPhotos } from '../selection.ts'
import { Icon } from './controls.tsx'
import { FormPage } from './form-page.tsx'

type Step = SelectedPhotos & { readonly failure?: Failure }

const StepForm: FC<PropsWithChildren<Step & { name?: string; layout?: string }>> = (props) => (
  <form class={props.layout ?? 'stack'} method="post" action={props.action}>
    <input type="hidden" name="ids" value={props.ids.join(',')} />
    {props.name && <input type="hidden" name="action" value={props.name} />}
    {props.children}
  </form>
)

export const TagStep: FC<Step> = (step) => (
  <FormPage title={`Tag ${formatCount(step.ids.length, 'photo')}`} {...step}>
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
  readonly albums?: readonly (Album & { photosCount: number })[]
  readonly hasSearch?: boolean
}

export const AlbumStep: FC<Step & AlbumChoice> = ({ albums = [], hasSearch, ...step }) => (
  <FormPage title={`Add ${formatCount(step.ids.length, 'photo')} to an album`} {...step}>
    <StepForm {...step} name="makeAlbum" layout="row">
      <label>
        New album
        <input name="name" value={String(step.values.name ?? '')} dir="auto" required autofocus />
      </label>
      <button class="primary" type="submit">
        Create
      </button>
    </StepForm>
    {hasSearch && (
      <StepForm {...step} name="chooseAlbum" layout="row">
        <label>
          Find an album
          <input name="search" type="search" value={String(step.values.search ?? '')} />
        </label>
        <button type="submit">Find</button>
      </StepForm>
    )}
    {albums.length > 0 && (
      <StepForm {...step} name="addToAlbum" layout="choices">
        {albums.map(({ id, name, photosCount }) => (
          <button type="submit" name="album" value={id}>
            <Icon name="album" />
            <bdi class="clipped">{name}</bdi>
            <span class="muted small">{formatCount(photosCount, 'photo')}</span>
          </button>
        ))}
      </StepForm>
    )}
  </FormPage>
)
