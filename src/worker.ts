import { createApp } from './app.ts'
import { ConfigError } from './config/config.ts'
import { Container, type Env } from './container.ts'
import { DomainError } from './errors.ts'
import { baseApp } from './http/base-app.ts'
import type { Routes } from './http/routes.ts'
import { log } from './lib/log.ts'

interface Instance {
  readonly app: Routes
  scheduled(): Promise<void>
}

/** By `env`, since Cloudflare may keep an isolate running when only its settings change. */
const instances = new WeakMap<Env, Instance>()

function instanceFor(env: Env): Instance {
  const instance = instances.get(env) ?? start(env)
  instances.set(env, instance)
  return instance
}

function start(env: Env): Instance {
  try {
    const container = new Container(env)
    const { warnings } = container.config
    if (warnings.length > 0) log('warn', 'doubtful_settings', { warnings })

    return { app: createApp(container), scheduled: container.runHousekeeping }
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error
    return misconfigured(error)
  }
}

/** Serves nothing but errors. Only the log names the settings at fault. */
function misconfigured(cause: ConfigError): Instance {
  log('error', 'bad_settings', { problems: cause.problems })

  const app = baseApp()
  app.all('*', () => {
    throw new DomainError(
      'internal',
      'The server is not set up. Its log names the settings to fix.',
    )
  })
  return { app, scheduled: () => Promise.reject(cause) }
}

/**
 * The whole of fstop, as a Worker.
 *
 * @example
 * export { default } from 'fstop/worker'
 */
const worker: Required<Pick<ExportedHandler<Env>, 'fetch' | 'scheduled'>> = {
  fetch: (request, env, context) => instanceFor(env).app.fetch(request, env, context),
  scheduled: (_event, env) => instanceFor(env).scheduled(),
}

export default worker
