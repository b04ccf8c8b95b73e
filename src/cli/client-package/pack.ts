// `npm run pack:client`: compiles the entry `fstop/client`, and packs it as `fstop-client`.
import { packPart } from '../pack-part.ts'

packPart({
  entry: 'client',
  description: 'Backs up a camera roll to fstop, and keeps a local copy of the library',
  folder: import.meta.dirname,
  dependencies: ['@stablelib/sha256', 'openapi-fetch'],
  optionalPeers: { 'expo-file-system': '>=58' },
})
