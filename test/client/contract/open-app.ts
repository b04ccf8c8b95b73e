import { signUp } from '../../support/api.ts'
import { uniqueJpeg } from '../../support/images.ts'

/** A new user, signed in to the app on a new device. */
export async function openApp(worker, newDevice, { url = worker.url, plan = 'free' } = {}) {
  const [user, device] = await Promise.all([signUp(worker, { plan }), newDevice(url)])

  async function relaunch(as = user) {
    const app = await device.launch()
    await app.signIn(as.token)
    return app
  }

  /** A file to add: a new JPEG by default. */
  const file = async (name, bytes = uniqueJpeg()) => ({ uri: await device.file(name, bytes) })

  return { user, device, file, relaunch, app: await relaunch() }
}
