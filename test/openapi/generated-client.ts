import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { generateSource } from 'oazapfts'
import { tempFolder } from '../support/shared.ts'

/** The source of the client that oazapfts generates from an OpenAPI document. */
export async function clientSource(document: object): Promise<string> {
  const path = join(await tempFolder(), 'openapi.json')
  await writeFile(path, JSON.stringify(document))

  return generateSource(path, { argumentStyle: 'object' })
}

/** That client, signed in to the Worker as a new user. */
export async function generatedClient(worker, document: object) {
  const path = join(await tempFolder(), 'client.ts')

  // The temporary folder has no node_modules in which to find the client's runtime.
  const source = await clientSource(document)
  await writeFile(
    path,
    source.replaceAll(/@oazapfts\/runtime[\w/]*/g, (name) => import.meta.resolve(name)),
  )

  const api = await import(path)
  api.defaults.baseUrl = worker.url
  api.defaults.headers = { authorization: `Bearer ${await worker.token()}` }
  return api
}
