import { type Context, createContext, type FC, type PropsWithChildren, useContext } from 'hono/jsx'
import type { User } from '../../auth/principal.ts'
import { type ListFilters, linkTo } from '../list-address.ts'
import type { Notice } from '../notices.ts'
import { Icon } from './controls.tsx'

interface VisitFacts {
  readonly path: string
  readonly user?: User
  readonly notice?: Notice
}

/** What every page knows of the request that it answers. */
export const Visit: Context<VisitFacts> = createContext<VisitFacts>({ path: '/' })

export function useMayWrite(): boolean {
  return useContext(Visit).user?.permissions.has('photos:write') ?? false
}

const STYLE_SHEETS = [
  'base',
  'frame',
  'controls',
  'icons',
  'picture',
  'toolbar',
  'timeline',
  'selection',
  'viewer',
  'panel',
  'collections',
  'upload',
]

const SECTIONS = [
  { href: '/photos', label: 'Photos', icon: 'photo' },
  { href: '/photos/albums', label: 'Albums', icon: 'album' },
  { href: '/photos/shares', label: 'Shared', icon: 'link' },
  { href: '/photos/upload', label: 'Upload', icon: 'upload' },
  { href: '/photos/trash', label: 'Trash', icon: 'trash' },
]

interface Head {
  readonly title: string
  /** A module under /assets. */
  readonly script?: string
}

export const Document: FC<PropsWithChildren<Head>> = ({ title, script, children }) => (
  <html lang="en">
    <head>
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <meta name="color-scheme" content="light dark" />
      <title>{`${title} · fstop`}</title>
      <link rel="icon" href="/assets/icon.svg" />
      {STYLE_SHEETS.map((name) => (
        <link rel="stylesheet" href={`/assets/${name}.css`} />
      ))}
      {script && <script type="module" src={`/assets/${script}`} />}
    </head>
    <body>{children}</body>
  </html>
)

export const Layout: FC<PropsWithChildren<Head & { isWide?: boolean }>> = (props) => (
  <Document title={props.title} script={props.script}>
    <Masthead />
    <main class={props.isWide ? 'wide' : undefined}>
      <NoticeBar />
      {props.children}
    </main>
  </Document>
)

export const Masthead: FC = () => {
  const { path, user } = useContext(Visit)
  const section = SECTIONS.findLast(({ href }) => path.startsWith(href))

  return (
    <header class="masthead">
      <a class="brand" href="/photos">
        <img src="/assets/icon.svg" alt="" width="28" height="28" />
        fstop
      </a>
      {user && (
        <nav aria-label="Main">
          {SECTIONS.map(({ href, label, icon }) => (
            <a href={href} aria-current={href === section?.href ? 'page' : undefined}>
              <Icon name={icon} />
              {label}
            </a>
          ))}
        </nav>
      )}
      <form class="account" method="post" action="/logout">
        <a class="docs-link" href="/docs">
          API
        </a>
        {user && (
          <>
            <bdi class="muted clipped">{user.id}</bdi>
            <button type="submit">Sign out</button>
          </>
        )}
      </form>
    </header>
  )
}

export const NoticeBar: FC<{ filters?: ListFilters }> = ({ filters = {} }) => {
  const { notice } = useContext(Visit)
  if (!notice) return null

  return (
    <div class="toast" role="status">
      {notice.message}
      {notice.undoId && (
        <form method="post" action={linkTo(`/photos/${notice.undoId}/restore`, filters)}>
          <button type="submit">Undo</button>
        </form>
      )}
    </div>
  )
}
