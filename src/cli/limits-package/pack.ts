// `npm run pack:limits`: compiles the entry `fstop/limits`, and packs it as `fstop-limits`.
import { packPart } from '../pack-part.ts'

packPart({
  entry: 'limits',
  description: 'Exact per-user rate limits on the methods of any object, on Upstash Redis',
  folder: import.meta.dirname,
  dependencies: ['@upstash/ratelimit', '@upstash/redis'],
})
