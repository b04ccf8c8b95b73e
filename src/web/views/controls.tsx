import type { FC, PropsWithChildren } from 'hono/jsx'
import { Icon } from '../../photos/views/icon.tsx'

export { Icon }

interface PopupProps {
  readonly id: string
  readonly label: string
  readonly icon?: string
}

/** A button, and the panel that it opens over the page. It needs no script. */
export const Popup: FC<PropsWithChildren<PopupProps>> = ({ id, label, icon, children }) => (
  <>
    <button type="button" popovertarget={id}>
      {icon && <Icon name={icon} />}
      <span class="label">{label}</span>
    </button>
    <div class="sheet" id={id} popover="auto">
      <div class="stack">
        <div class="spread">
          <h2>{label}</h2>
          <button class="round" type="button" popovertarget={id} popovertargetaction="hide">
            <Icon name="close" label="Close" />
          </button>
        </div>
        {children}
      </div>
    </div>
  </>
)

export interface Numbered {
  readonly page?: number
  readonly lastPage?: number
  readonly total?: number
}

export const Pager: FC<Numbered> = ({ page = 1, lastPage = 1 }) =>
  page > 1 || lastPage > 1 ? (
    <nav class="pager" aria-label="Pages">
      {page > 1 && (
        <a class="button" rel="prev" href={`?page=${Math.min(page - 1, lastPage)}`}>
          Newer
        </a>
      )}
      <span class="muted">{`Page ${page} of ${lastPage}`}</span>
      {page < lastPage && (
        <a class="button" rel="next" href={`?page=${page + 1}`}>
          Older
        </a>
      )}
    </nav>
  ) : null

/** Hands values on through a form. One that is not given is left out. */
export const Hidden: FC<{ values: Readonly<Record<string, unknown>> }> = ({ values }) => (
  <>
    {Object.entries(values).flatMap(([name, given]) =>
      [given ?? []]
        .flat()
        .map((value) => <input type="hidden" name={name} value={String(value)} />),
    )}
  </>
)

/** HTML drops a text area's first line break, which must not be the text's own. */
export const TextArea: FC<{ name: string; text: unknown; placeholder?: string }> = (props) => (
  <textarea name={props.name} rows={2} dir="auto" placeholder={props.placeholder}>
    {`\n${props.text ?? ''}`}
  </textarea>
)
