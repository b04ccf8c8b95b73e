import type { FC } from 'hono/jsx'
import type { ListFilters } from '../list-address.ts'
import { Icon, Popup } from './controls.tsx'

/** A touch screen has no hovering, so there this brings out the tiles' check boxes, by CSS alone. */
export const SelectSwitch: FC = () => (
  <label class="button select-switch">
    <input id="selecting" type="checkbox" form="selection" />
    <Icon name="check-circle" />
    <span class="label">Select</span>
  </label>
)

/** It shows while a photo is checked, by CSS alone. */
export const SelectionBar: FC<{ filters: ListFilters }> = ({ filters }) => (
  <fieldset class="selection-bar" aria-label="Selected photos">
    <button class="round" type="reset">
      <Icon name="close" label="Clear the selection" />
    </button>
    <output id="selected-count">Selected</output>
    <div class="actions">
      {filters.trashed ? <TrashActions /> : <LibraryActions {...filters} />}
    </div>
  </fieldset>
)

const LibraryActions: FC<ListFilters> = ({ favorite, album }) => (
  <>
    {favorite === 'true' ? (
      <Action name="unfavorite" icon="heart-filled" label="Unfavourite" />
    ) : (
      <Action name="favorite" icon="heart" label="Favourite" />
    )}
    <Action name="chooseTags" icon="tag" label="Tag" />
    <Action name="chooseAlbum" icon="album" label="Album" />
    <Action name="chooseSharing" icon="link" label="Share" />
    {album && <Action name="removeFromAlbum" icon="minus" label="Remove" />}
    <Action name="trash" icon="trash" label="Trash" />
  </>
)

const TrashActions: FC = () => (
  <>
    <Action name="restore" icon="restore" label="Restore" />
    <Popup id="purge" label="Delete for good" icon="trash">
      <p>The selected photos cannot be brought back.</p>
      <button class="danger" type="submit" name="action" value="purge">
        Yes, delete them
      </button>
    </Popup>
  </>
)

const Action: FC<{ name: string; icon: string; label: string }> = ({ name, icon, label }) => (
  <button type="submit" name="action" value={name}>
    <Icon name={icon} />
    {label}
  </button>
)
