import { mkdtemp, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { createClient } from '../../../src/client/index.ts'
import { node } from '../../../src/client/node/index.ts'
import { uploadsOf } from '../harness/photos.ts'
import { Phone } from './phone.ts'

const [small, large] = [uploadsOf(50_000), uploadsOf(11_000_000)]
const LARGE_EVERY = 25

/** A user whose app has the client, which does its own retrying through the outages. */
export class App extends Phone {
  #client
  #folder: string
  #backups = 0

  async open({ url, token, folder }) {
    this.#folder = await mkdtemp(join(folder, 'app-'))
    this.#client = createClient({ url, getToken: () => token, platform: node(this.#folder) })
    return this
  }

  /** Takes the place of a plain upload in the routine. */
  async upload() {
    const { backup, library } = this.#client
    const bytes = Buffer.concat((++this.#backups % LARGE_EVERY ? small : large)().body)
    const uri = join(this.#folder, 'photo.jpg')

    await writeFile(uri, bytes)
    await backup.add([{ uri, metadata: { roll: String(this.#backups) } }])
    const { stored, present, failed } = await backup.run()
    if (failed.length > 0) throw new Error(`A backup failed: ${failed[0].reason}`)

    const [{ id }] = [...stored, ...present]
    await this.acknowledge(id, bytes)
    await library.sync().catch(unlessOutage)
  }

  async localCopy() {
    await this.#client.library.sync()
    return this.#client.library.photos()
  }
}

/** A sync gives up after a few tries, and the next one goes on. */
function unlessOutage(error) {
  if (error.code !== 'unavailable') throw error
}
