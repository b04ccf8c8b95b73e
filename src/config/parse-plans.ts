import { z } from 'zod'
import { isObject } from '../lib/objects.ts'
import type { RuleSpec } from '../limits/rate-limit-rules.ts'
import {
  expected,
  type Mistake,
  mistakesError,
  mistakesInRules,
  unknownName,
  withDefaults,
} from '../limits/read-rules.ts'
import type { Plan, Plans } from '../plan/plan.ts'

/** The largest request body that every Cloudflare plan lets through. */
const LARGEST_PHOTO_BYTES = 100_000_000

/** A file's size, and an upload's length and offset, are 32-bit columns. */
export const LARGEST_VIDEO_BYTES = 2_000_000_000

const DEFAULT_ALBUM_QUOTA = 10_000
const DEFAULT_SHARE_QUOTA = 1000

const rules = z.unknown().transform((value, context) => {
  const mistakes = mistakesInRules(value)
  for (const { path, message } of mistakes) {
    context.addIssue({ code: 'custom', path: [...path], message })
  }
  return mistakes.length > 0 ? z.NEVER : (value as RuleSpec[]).map(withDefaults)
})

const quotaSize = integer(0, Number.MAX_SAFE_INTEGER).nullish()
const flag = z.boolean({ error: ({ input }) => expected('true or false', input) }).nullish()

/**
 * Checks plans, given as JSON text or as data, against the `repository.method` names that exist.
 * A plan may extend one of the `builtIn` plans. The error lists every mistake with its path.
 */
export function parsePlans(
  json: string | object,
  methods: readonly string[],
  builtIn: object = {},
): Plans {
  const given = typeof json === 'string' ? parseJson(json) : json
  const bases = new Map(Object.entries(builtIn))
  const plan = z.preprocess(
    (own) => (isObject(own) ? merged(bases.get(own.extends as string), own) : own),
    planSchema(methods, [...bases.keys()]),
  )
  const { data, error } = byName(z.string(), plan).safeParse(given)

  const mistakes = error?.issues.flatMap(mistakesOf) ?? []
  if (isObject(given) && !Object.hasOwn(given, 'free')) {
    const message = 'missing; it is the plan of every token that names no other'
    mistakes.unshift({ path: ['free'], message })
  }
  if (!data || mistakes.length > 0) throw mistakesError('The plans are not valid', mistakes)

  return Object.fromEntries([...data].map(([name, plan]) => [name, { name, ...plan }])) as Plans
}

/** `own` over `base`, field by field. A method's list of rules is one field, and null wins too. */
function merged(base: unknown, own: unknown): unknown {
  if (!isObject(base) || !isObject(own)) return own === undefined ? base : own

  const fields = Object.entries(own).map(([name, value]) => [name, merged(base[name], value)])
  return { ...base, ...Object.fromEntries(fields) }
}

function planSchema(
  methods: readonly string[],
  bases: readonly string[],
): z.ZodType<Omit<Plan, 'name'>> {
  const aBase = `the name of a built-in plan (${bases.join(', ')})`

  return withFields({
    extends: z.enum(bases, { error: ({ input }) => expected(aBase, input) }).nullish(),
    maxPhotoBytes: integer(1, LARGEST_PHOTO_BYTES).nullish(),
    maxVideoBytes: integer(1, LARGEST_VIDEO_BYTES).nullish(),
    allowPublic: flag,
    holdUploads: flag,
    quota: withFields({
      photos: quotaSize,
      bytes: quotaSize,
      albums: quotaSize,
      shares: quotaSize,
    }).nullish(),
    limits: byName(z.enum(methods, unknownName(methods)), rules).nullish(),
  }).transform(({ maxPhotoBytes, maxVideoBytes, allowPublic, holdUploads, quota, limits }) => ({
    maxPhotoBytes: maxPhotoBytes ?? LARGEST_PHOTO_BYTES,
    maxVideoBytes: maxVideoBytes ?? null,
    allowPublic: allowPublic ?? false,
    holdUploads: holdUploads ?? false,
    quota: {
      photos: quota?.photos ?? null,
      bytes: quota?.bytes ?? null,
      albums: quota?.albums ?? DEFAULT_ALBUM_QUOTA,
      shares: quota?.shares ?? DEFAULT_SHARE_QUOTA,
    },
    limits: Object.fromEntries(limits ?? []),
  }))
}

function integer(least: number, most: number): z.ZodNumber {
  const what = `a whole number from ${least} to ${most}`

  return z
    .int({ error: ({ input }) => expected(what, input), abort: true })
    .min(least)
    .max(most)
}

/** An object with no other fields: a misspelt one could otherwise lift a limit. */
function withFields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: ({ code, input }) =>
      code === 'unrecognized_keys' ? unknownName(Object.keys(shape)) : expected('an object', input),
  })
}

/** An object read as a Map, since `z.record` would drop a plan named `__proto__`. */
function byName<Value>(
  name: z.ZodType<string>,
  value: z.ZodType<Value>,
): z.ZodType<Map<string, Value>> {
  return z.preprocess(
    (given) => (isObject(given) ? new Map(Object.entries(given)) : given),
    z.map(name, value, { error: ({ input }) => expected('an object', input) }),
  )
}

/** zod reports all of an object's unknown fields as one issue. Each gets a line of its own here. */
function mistakesOf(issue: z.core.$ZodIssue): Mistake[] {
  if (issue.code !== 'unrecognized_keys') return [issue]
  return issue.keys.map((key) => ({ path: [...issue.path, key], message: issue.message }))
}

function parseJson(text: string): unknown {
  try {
    // Trimming also removes a byte-order mark.
    return JSON.parse(text.trim())
  } catch (cause) {
    throw new Error(`The plans are not valid JSON: ${(cause as Error).message}`, { cause })
  }
}
