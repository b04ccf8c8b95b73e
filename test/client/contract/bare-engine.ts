import { createContext, runInContext } from 'node:vm'
import { build } from 'esbuild'
import { PACKAGE_ROOT } from '../../../src/cli/paths.ts'

/** Like React Native's, it has no streams. */
async function fetchText(url, request) {
  const response = await fetch(url, request)
  const text = await response.text()
  const headers = { forEach: (visit) => response.headers.forEach(visit) }
  return { status: response.status, headers, text: async () => text }
}

/** Bundles the app with the client, and loads it where there is little but the language itself. */
export async function loadOnBareEngine() {
  const contents = `
    export { startApp } from './test/client/contract/app.ts'
    export { memoryStorage } from './src/client/storage/memory-storage.ts'`
  const stdin = { contents, resolveDir: PACKAGE_ROOT }
  const { outputFiles } = await build({ stdin, bundle: true, globalName: 'kit', write: false })

  const context = createContext({ AbortController, setTimeout, clearTimeout, fetch: fetchText })
  runInContext(outputFiles[0].text, context)
  return { ...context.kit, typeOf: (name) => runInContext(`typeof ${name}`, context) }
}
