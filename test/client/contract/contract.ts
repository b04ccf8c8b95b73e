// What the client does on every platform, against the real Worker.
import { describe } from 'vitest'
import type { TestWorker } from '../../support/worker.ts'
import type { App } from './app.ts'
import { backupContract } from './backup-contract.ts'
import { libraryContract } from './library-contract.ts'

export interface Device {
  /** Puts a file on the device, and gives the `uri` with which an app would add it. */
  file(name: string, bytes: Uint8Array): Promise<string>
  /** A uri whose file is gone. */
  readonly missing: string
  /** Ends the app, if it is running, and starts it afresh with nobody signed in. */
  launch(): Promise<App>
}

/** Gives a device with nothing on it, whose app uses the server at `url`. */
export type NewDevice = (url: string) => Promise<Device>

/** The Worker's settings. A browser's app is on another origin. */
export const CONTRACT_VARS = {
  CORS_ORIGINS: '*',
  PLANS: { free: { maxVideoBytes: 100_000_000 }, full: { quota: { photos: 1 } } },
}

export function clientContract(worker: TestWorker, newDevice: NewDevice): void {
  describe('backup', () => backupContract(worker, newDevice))
  describe('library and api', () => libraryContract(worker, newDevice))
}
