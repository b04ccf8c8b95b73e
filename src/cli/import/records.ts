import { setImmediate as nextTurn } from 'node:timers/promises'
import type { ApiClient } from '../client/api-client.ts'
import { photosByIds } from '../client/photos-by-ids.ts'
import type { PhotoRecord } from './changes.ts'

const MAX_IDS = 200

interface Request {
  readonly ids: string[]
  readonly found: Promise<Map<string, PhotoRecord>>
}

/** Reads photos with their albums. Those that are asked for together share one request. */
export class Records {
  readonly #api: ApiClient
  #next: Request | undefined

  constructor(api: ApiClient) {
    this.#api = api
  }

  async find(id: string): Promise<PhotoRecord | undefined> {
    if (!this.#next || this.#next.ids.length === MAX_IDS) this.#next = this.#gather()
    this.#next.ids.push(id)
    return (await this.#next.found).get(id)
  }

  #gather(): Request {
    const ids: string[] = []
    const found = nextTurn().then(() => {
      if (this.#next?.ids === ids) this.#next = undefined
      return photosByIds<PhotoRecord>(this.#api, ids, 'with=albums')
    })
    return { ids, found }
  }
}
