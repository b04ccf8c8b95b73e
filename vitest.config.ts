import { availableParallelism } from 'node:os'
import { resolve } from 'node:path'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/{bench,browser,package,generated,history}/**'],
    // The real one runs only on a phone.
    alias: { 'expo-file-system': resolve('test/client/expo/file-system.ts') },
    globalSetup: 'test/support/global-setup.ts',
    // A test mostly waits for its services, so no core is held back. All share one Postgres.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
    // Each file has services of its own; importing the same modules again would add nothing.
    isolate: false,
    tags: [{ name: 'slow', description: 'Run by `npm run test:slow`', timeout: 180_000 }],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    typecheck: {
      enabled: true,
      include: ['test/**/*.test-d.ts'],
      tsconfig: 'test/tsconfig.json',
      // Faults in the source are for `npm run typecheck` to report.
      ignoreSourceErrors: true,
    },
  },
})
