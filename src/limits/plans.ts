import { Mistakes } from './mistakes.ts'
import { type Rule, readRules } from './rules.ts'

/** The largest request body that every Cloudflare plan lets through. */
const LARGEST_PHOTO_BYTES = 100_000_000

export interface Plan {
  readonly name: string
  readonly maxPhotoBytes: number
  /** Null means no quota. */
  readonly quota: { readonly photos: number | null; readonly bytes: number | null }
  /** Rules by `repository.method`. */
  readonly limits: Readonly<Record<string, readonly Rule[]>>
}

export type Plans = Readonly<Record<string, Plan>> & { readonly free: Plan }

/**
 * Checks plans, given as JSON text or as data, against the `repository.method` names that exist.
 * The error lists every mistake with its path.
 */
export function parsePlans(json: string | object, methods: readonly string[]): Plans {
  const mistakes = new Mistakes()
  const specs = mistakes.object('', typeof json === 'string' ? parseJson(json) : json)

  if (specs && !Object.hasOwn(specs, 'free')) {
    mistakes.add('free', 'missing; it is the plan of every token that names no other')
  }
  const plans = Object.entries(specs ?? {}).map(([name, spec]) => [
    name,
    readPlan(name, spec, methods, mistakes),
  ])

  mistakes.throwIfAny('The plans are not valid')
  return Object.fromEntries(plans)
}

/** The plan that a token's claim names, or `free`. */
export function planFor(plans: Plans, claim: unknown): Plan {
  const named = typeof claim === 'string' && Object.hasOwn(plans, claim) ? plans[claim] : undefined
  return named ?? plans.free
}

/** One repository's rules by method name, as `rateLimited` takes them. */
export function rulesFor(plan: Plan, repository: string): Record<string, readonly Rule[]> {
  const prefix = `${repository}.`
  const own = Object.entries(plan.limits).filter(([method]) => method.startsWith(prefix))

  return Object.fromEntries(own.map(([method, rules]) => [method.slice(prefix.length), rules]))
}

function parseJson(text: string): unknown {
  try {
    // Trimming also removes a byte-order mark.
    return JSON.parse(text.trim())
  } catch (cause) {
    throw new Error(`The plans are not valid JSON: ${(cause as Error).message}`, { cause })
  }
}

function readPlan(
  name: string,
  value: unknown,
  methods: readonly string[],
  mistakes: Mistakes,
): Plan {
  const spec = mistakes.object(name, value, ['maxPhotoBytes', 'quota', 'limits']) ?? {}
  const quota = mistakes.object(`${name}.quota`, spec.quota ?? {}, ['photos', 'bytes']) ?? {}
  const limits = mistakes.object(`${name}.limits`, spec.limits ?? {}, methods) ?? {}
  const photoBytes = spec.maxPhotoBytes ?? LARGEST_PHOTO_BYTES

  function readQuota(field: 'photos' | 'bytes'): number | null {
    if (quota[field] == null) return null
    return mistakes.integer(`${name}.quota.${field}`, quota[field], 0, Number.MAX_SAFE_INTEGER)
  }

  return {
    name,
    maxPhotoBytes: mistakes.integer(`${name}.maxPhotoBytes`, photoBytes, 1, LARGEST_PHOTO_BYTES),
    quota: { photos: readQuota('photos'), bytes: readQuota('bytes') },
    limits: Object.fromEntries(
      Object.entries(limits).map(([method, rules]) => [
        method,
        readRules(`${name}.limits.${method}`, rules, mistakes),
      ]),
    ),
  }
}
