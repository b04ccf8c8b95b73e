import { DomainError } from '../errors.ts'
import type { Semaphore } from '../lib/semaphore.ts'
import { memoryBudget } from '../turn-taking/memory-budget.ts'
import { drainRefusedBody } from './body/drain.ts'
import { RequestReader } from './body/request-reader.ts'
import type { HttpContext } from './context.ts'
import { overrideMethod } from './method-override.ts'
import { observe } from './observe.ts'
import { renderProblem } from './problems.ts'
import { newRoutes, type Routes } from './routes.ts'

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

interface AppSettings {
  readonly bodyTimeoutMs?: number
  readonly memory?: Semaphore
  /** Whether a request may name another method in `X-HTTP-Method-Override`. */
  readonly mayOverrideMethod?: (c: HttpContext) => boolean
}

/** An app with no routes yet, on which every request is logged and every error is a problem. */
export function baseApp(settings: AppSettings = {}): Routes {
  const { bodyTimeoutMs: timeoutMs = 60_000, memory = memoryBudget(10_000) } = settings
  const app = newRoutes()

  if (settings.mayOverrideMethod) app.use(overrideMethod(app, settings.mayOverrideMethod))
  app.use((c, next) => {
    c.set('memory', memory)
    c.set('body', new RequestReader(c.req.raw, { timeoutMs, memory }))

    // A request runs to its end even if its client hangs up, so that no refund or clean-up is missed.
    const handled = next()
    c.executionCtx.waitUntil(Promise.allSettled([handled]))
    return handled
  })
  app.use(observe, drainRefusedBody)
  app.onError(renderProblem)
  app.notFound((c) => {
    c.error = unmatched(app, c)
    return renderProblem(c.error, c)
  })
  return app
}

/** Why no route took the request: 405 with `Allow` if the path has other methods, else 404. */
function unmatched(app: Routes, c: HttpContext): DomainError {
  const allowed = METHODS.filter((method) => {
    const [matches] = app.router.match(method, c.req.path)
    return matches.some(([[, route]]) => route.method === method)
  })
  if (allowed.length === 0) {
    return new DomainError('not_found', 'There is nothing at this path. Check any id in it.')
  }

  const allow = allowed.flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : [method]))
  c.header('Allow', allow.join(', '))
  return new DomainError('method_not_allowed', `This path takes ${allow.join(', ')}.`)
}
