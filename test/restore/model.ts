// Plays a sequence of steps on a deployment, and holds it to three promises:
//
// 1. A photo that was acknowledged, and that its owner has not deleted, is whole. After a restore, it
//    comes back with `fstop recover`.
// 2. A photo that was deleted for good returns only with a backup from before that.
// 3. The job stops only after a restore.
import { expect } from 'vitest'
import { recoverAll } from '../admin/backups.ts'
import { operatorOf, sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { DAY } from '../support/time-travel.ts'
import { tusOf } from '../support/tus.ts'
import { PHOTOS } from './steps.ts'

const FILES = { beach: uniqueJpeg(), cat: uniqueJpeg() }

/** What is promised of one user's photo. A call that failed may have taken effect, and so promises nothing. */
type Promised = { is: 'kept'; id: string } | { is: 'deleted' } | { is: 'either' }

export async function play(deployment, steps) {
  await deployment.install()
  const model = new Model(deployment)

  await model.backUp({ kind: 'dump' })
  for (const step of steps) await model[step.name](step)

  await model.bind({ bucket: 'right' })
  await model.wait({ days: 8 })
  await model.expectPromisesKept()

  await model.recover()
  await model.wait({ days: 100 })
  await model.expectPromisesKept()
}

class Model {
  #deployment
  #promised = new Map<object, Promised>(PHOTOS.map((whose) => [whose, { is: 'deleted' }]))
  #backup
  #needsRecovery = false

  constructor(deployment) {
    this.#deployment = deployment
  }

  async upload({ whose, way, fault }) {
    const user = await this.#signIn(whose.user)
    const id = await this.#during(fault, () => send(user, FILES[whose.photo], way))

    if (!fault && this.#deployment.hasRightBucket()) expect(id, 'the upload').toBeTruthy()
    if (id) this.#promised.set(whose, { is: 'kept', id })
    else if (this.#promised.get(whose).is !== 'kept') this.#promised.set(whose, { is: 'either' })
  }

  async uploadAndRetry(step) {
    await this.upload(step)
    await this.upload({ ...step, fault: null })
  }

  deleteForGood({ whose, fault }) {
    return this.#delete(whose, { query: '?force=true', fault, outcome: 'deleted' })
  }

  trash({ whose }) {
    return this.#delete(whose, { query: '', outcome: 'either' })
  }

  /** An erasure that fails is repeated, as its answer asks. */
  async erase({ user: name, fault }) {
    const user = await this.#signIn(name)
    let { status } = await this.#during(fault, () => user.delete('/api/me'))
    if (status !== 204) status = (await user.delete('/api/me')).status

    if (this.#deployment.hasRightBucket()) expect(status, 'the erasure').toBe(204)
    for (const whose of PHOTOS) {
      if (status === 204 && whose.user === name) this.#promised.set(whose, { is: 'deleted' })
    }
  }

  restart() {
    return this.#deployment.restart()
  }

  bind({ bucket }) {
    return this.#deployment.bind(bucket)
  }

  async backUp({ kind }) {
    this.#backup = {
      restore: await this.#deployment.backUp(kind),
      promised: new Map(this.#promised),
    }
  }

  /** Deletions since the backup may be undone, and a photo that was in its trash is there again. */
  async restore() {
    await this.#backup.restore()
    this.#needsRecovery = true
    const trash = await this.#deployment.worker.sql(
      'select id from photos where deleted_at is not null',
    )

    for (const [whose, promised] of this.#promised) {
      const isUndone = promised.is === 'deleted' && promised !== this.#backup.promised.get(whose)
      const isInTrash = trash.some(({ id }) => id === promised.id)
      if (isUndone || isInTrash) this.#promised.set(whose, { is: 'either' })
    }
  }

  async job({ fault = null } = {}) {
    const { worker } = this.#deployment
    const failure = await this.#during(fault, () => worker.scheduled().catch((error) => error))
    if (this.#needsRecovery) return

    const [{ reason }] = await worker.sql('select recovery_reason as reason from installation')
    expect(reason, 'the job stopped with no restore').toBeNull()
    if (!fault && this.#deployment.hasRightBucket()) expect(failure, 'the job').toBeUndefined()
  }

  /** The operator is slow, and acts on a reported object only when its time is about to run out. */
  async wait({ days }) {
    const { job } = (await operatorOf(this.#deployment.worker).get('/admin/status')).data
    if (Date.parse(job.possiblyLost?.keptUntil) <= this.#deployment.now() + days * DAY) {
      await this.bind({ bucket: 'right' })
      await this.recover()
    }

    await this.#deployment.wait(days)
    await this.job()
  }

  async recover() {
    const recovering = recoverAll(this.#deployment.worker)
    if (!this.#deployment.hasRightBucket()) {
      return expect(recovering, 'a recovery from the wrong bucket').rejects.toThrow('conflict')
    }

    await recovering
    this.#needsRecovery = false
    await this.expectPromisesKept()
  }

  async expectPromisesKept() {
    for (const [whose, { is }] of this.#promised) {
      const about = `${whose.user}'s ${whose.photo}`
      const listed = await this.#find(whose)

      if (is === 'deleted') expect(listed, `${about} came back`).toBeUndefined()
      if (this.#needsRecovery) continue

      if (is === 'kept') expect(listed, `${about} is lost`).toBeDefined()
      if (listed) {
        const bytes = await (await fetch(listed.urls.original)).bytes()
        expect(sha256Of(bytes), `${about} has lost its file`).toBe(listed.sha256)
      }
    }
  }

  async #delete(whose, { query, fault = null, outcome }) {
    const listed = await this.#find(whose)
    if (!listed) return

    const user = await this.#signIn(whose.user)
    const path = `/api/photos/${listed.id}${query}`
    const { status } = await this.#during(fault, () => user.delete(path))
    this.#promised.set(whose, { is: status === 204 ? outcome : 'either' })
  }

  async #find({ user, photo }) {
    const { data } = await (await this.#signIn(user)).get('/api/photos', { trashed: 'with' })
    return data.find(({ sha256 }) => sha256 === sha256Of(FILES[photo]))
  }

  #signIn(sub) {
    return signUp(this.#deployment.worker, { sub })
  }

  async #during(fault, act) {
    const { service, how, ...match } = fault ?? {}
    const cut = fault && this.#deployment.worker[service][how](match)
    return act().finally(() => cut?.release())
  }
}

/** Gives the photo's id if the upload was acknowledged. */
async function send(user, file, way) {
  if (way === 'tus') {
    const tus = tusOf(user)
    const { url } = await tus.create(file.length)
    if (!url) return undefined

    await tus.patch(url, 0, file.subarray(0, 100))
    return (await tus.patch(url, 100, file.subarray(100))).photoId
  }

  const query = way === 'with its hash' ? { sha256: sha256Of(file) } : undefined
  return (await user.upload(file, query)).data?.id
}
