import type { FC } from 'hono/jsx'
import { Document, Masthead } from './layout.tsx'

export const DocsPage: FC = () => (
  <Document title="API" script="vendor/rapidoc-min.js">
    <Masthead />
    <noscript>
      <p class="empty">
        The viewer needs JavaScript. <a href="/openapi.json">Read the OpenAPI document</a>
      </p>
    </noscript>
    <rapi-doc
      spec-url="/openapi.json"
      render-style="focused"
      color-scheme="system"
      theme="#c2410c"
      show-header="false"
      show-method-in-nav-bar="as-colored-text"
      nav-item-overflow="wrap"
      sort-endpoints-by="none"
      default-schema-tab="schema"
      allow-server-selection="false"
      allow-spec-url-load="false"
      allow-spec-file-load="false"
      allow-spec-file-download="true"
    />
  </Document>
)
