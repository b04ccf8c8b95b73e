import { Readable, Writable } from 'node:stream'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Wire } from './phone-link.ts'

const KB = 1000
let wire: Wire

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] })
  // 1 kB in each millisecond.
  wire = new Wire(8, 40)
})
afterEach(() => vi.useRealTimers())

/** Sends over the wire, to a receiver that may stop reading. */
function send(kB, { isReading = true } = {}) {
  const transfer = { takenKB: 0, receivedKB: 0, lastByteAt: 0, resume: () => {} }

  function* chunks() {
    for (; transfer.takenKB < kB; transfer.takenKB += 10) yield Buffer.alloc(10 * KB)
  }
  function write(chunk, _encoding, done) {
    transfer.receivedKB += chunk.length / KB
    transfer.lastByteAt = performance.now()
    if (isReading) return done()

    transfer.resume = () => {
      isReading = true
      done()
    }
  }

  const from = Readable.from(chunks(), { objectMode: false, highWaterMark: KB })
  wire.carry(from, new Writable({ write, highWaterMark: KB }))
  return transfer
}

async function pass(ms) {
  for (let passed = 0; passed < ms; passed += 10) {
    await new Promise(setImmediate)
    await vi.advanceTimersByTimeAsync(10)
  }
}

test('a transfer takes its size over the rate, and the delay once', async () => {
  const transfer = send(1000)
  await pass(1100)

  expect(transfer).toMatchObject({ receivedKB: 1000, lastByteAt: 1040 })
})

test('connections share the rate evenly', async () => {
  const [first, second] = [send(1000), send(1000)]
  await pass(1040)

  expect(first.receivedKB + second.receivedKB).toBe(1000)
  expect(Math.abs(first.receivedKB - second.receivedKB)).toBeLessThanOrEqual(40)
})

test('a receiver that stops reading stops its sender, and the time is not made up', async () => {
  const transfer = send(1000, { isReading: false })
  await pass(1000)
  expect(transfer.takenKB).toBeLessThanOrEqual(120)

  transfer.resume()
  await pass(1100)
  expect(transfer.receivedKB).toBe(1000)
  expect(transfer.lastByteAt).toBeGreaterThan(1900)
})
