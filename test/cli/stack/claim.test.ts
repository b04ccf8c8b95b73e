import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { claimDataFolder, findRunningStack } from '../../../src/cli/stack/claim.ts'
import { identify, isRunning } from '../../../src/cli/stack/process-identity.ts'
import { tempFolder } from '../../support/shared.ts'

async function startSleeper() {
  const child = spawn('sleep', ['60'], { detached: true })
  onTestFinished(() => child.kill())
  await once(child, 'spawn')

  return identify(child.pid)
}

test('a folder has one stack at a time, which other commands can find', async () => {
  const data = await tempFolder()
  const claim = await claimDataFolder(data)
  claim.publish({ url: 'http://127.0.0.1:1', settings: {} })

  await expect(claimDataFolder(data)).rejects.toThrow(`already running on ${data}`)
  expect(findRunningStack(data)?.url).toBe('http://127.0.0.1:1')

  claim.release()
  expect(findRunningStack(data)).toBeUndefined()
})

test("a dead run's orphan is ended, and a stranger that got one of its ids is not", async () => {
  const data = await tempFolder()
  const [orphan, stranger] = [await startSleeper(), await startSleeper()]
  const gone = { pid: stranger.pid, started: 'earlier' }
  const children = [orphan, gone].map((child) => ({ ...child, stopSignal: 'SIGTERM' }))
  ;(await claimDataFolder(data)).release()
  writeFileSync(join(data, 'runs-v1/1.json'), JSON.stringify({ owner: gone, children, url: 'old' }))

  expect(findRunningStack(data)).toBeUndefined()
  await claimDataFolder(data)

  expect([isRunning(orphan), isRunning(stranger)]).toEqual([false, true])
})

test("a new folder is hidden from git, and one with the user's files is not", async () => {
  const [fresh, used] = [await tempFolder(), await tempFolder()]
  writeFileSync(join(used, 'notes.txt'), '')

  await Promise.all([fresh, used].map(claimDataFolder))

  expect(readdirSync(fresh)).toContain('.gitignore')
  expect(readdirSync(used)).not.toContain('.gitignore')
})
