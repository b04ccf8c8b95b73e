import { type Context, createContext, type FC, type PropsWithChildren, useContext } from 'hono/jsx'
import type { User } from '../../auth/principal.ts'
import type { Notice } from '../notices.ts'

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

const STYLE_SHEETS = ['base', 'frame', 'photos', 'upload']

const SECTIONS = [
  { href: '/photos', label: 'Photos' },
  { href: '/photos/upload', label: 'Upload' },
  { href: '/photos/trash', label: 'Trash' },
  { href: '/docs', label: 'API' },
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

export const Layout: FC<PropsWithChildren<Head>> = ({ title, script, children }) => {
  const { notice } = useContext(Visit)

  return (
    <Document title={title} script={script}>
      <Masthead />
      <main>
        {notice && <NoticeBar {...notice} />}
        {children}
      </main>
    </Document>
  )
}

export const Masthead: FC = () => {
  const { path, user } = useContext(Visit)

  return (
    <header class="masthead">
      <a class="brand" href="/photos">
        <img src="/assets/icon.svg" alt="" width="28" height="28" />
        fstop
      </a>
      <nav aria-label="Main">
        {SECTIONS.map(({ href, label }) => (
          <a href={href} aria-current={href === path ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {user && (
        <form class="account" method="post" action="/logout">
          <bdi class="muted clipped">{user.id}</bdi>
          <button type="submit">Sign out</button>
        </form>
      )}
    </header>
  )
}

const NoticeBar: FC<Notice> = ({ message, undoId }) => (
  <div class="banner success" role="status">
    <strong>{message}</strong>
    {undoId && (
      <form method="post" action={`/photos/${undoId}/restore`}>
        <button type="submit">Undo</button>
      </form>
    )}
  </div>
)
