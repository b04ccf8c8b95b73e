import { intercept } from '../proxies/intercept.ts'
import type { Pacer } from './pacer.ts'

interface PacedOptions {
  readonly pacer: Pacer
  readonly user: string
  /** Async methods that wait for nothing but the Worker's own services. */
  readonly methods: readonly string[]
}

/** Makes the user's calls to these methods take turns, and pause after slow ones. */
export function paced<Subject extends object>(
  subject: Subject,
  { pacer, user, methods }: PacedOptions,
): Subject {
  return intercept(subject, ({ method, proceed }) =>
    methods.includes(method) ? pacer.run(user, async () => proceed()) : proceed(),
  )
}
