// `npm run client:types`: writes the client's types from the Worker's OpenAPI document.
import { execFileSync } from 'node:child_process'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Command } from 'commander'
import { build } from 'esbuild'
import { UNUSED_SETTINGS } from '../generator/api-names.ts'
import { PACKAGE_ROOT } from '../paths.ts'
import { type OpenApiDocument, typesOf } from './openapi-types.ts'

const TYPES = 'src/client/api/schema.ts'
const HEADER = '// Generated from the OpenAPI document by `npm run client:types`. Do not edit.\n'

/** Node cannot load the app's JSX, so it is compiled first, to where it finds its packages. */
async function openApiDocument(): Promise<OpenApiDocument> {
  const outfile = join(PACKAGE_ROOT, '.wrangler', `app-${process.pid}.js`)
  const contents = "export * from './src/app.ts'; export * from './src/container.ts'"
  const stdin = { contents, resolveDir: PACKAGE_ROOT }

  await build({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' })
  try {
    const { createApp, Container } = await import(pathToFileURL(outfile).href)
    const app = createApp(new Container(UNUSED_SETTINGS))
    const response = await app.request('/openapi.json', {}, {}, { waitUntil() {} })
    if (!response.ok) throw new Error(`/openapi.json answered ${response.status}`)
    return await response.json()
  } finally {
    rmSync(outfile)
  }
}

function formatted(source: string): string {
  const options = { input: source, encoding: 'utf8', cwd: PACKAGE_ROOT } as const
  return execFileSync('biome', ['format', `--stdin-file-path=${TYPES}`], options)
}

const { check } = new Command('npm run client:types --')
  .option('--check', 'write nothing, and fail if the types are out of date')
  .parse()
  .opts<{ check?: true }>()

const path = join(PACKAGE_ROOT, TYPES)
const types = formatted(`${HEADER}\n${typesOf(await openApiDocument())}`)

if (!check) {
  writeFileSync(path, types)
} else if (readFileSync(path, 'utf8') !== types) {
  console.error(`${TYPES} differs from the API. Run: npm run client:types`)
  process.exitCode = 1
}
