// What a limiter checks before it counts. A mistake that reached Redis would fail there, and look
// like an outage for all users.
import { CannotPassError } from './rate-limit-error.ts'
import { describeRule } from './rate-limit-rules.ts'
import {
  type Call,
  costOf,
  type MethodRules,
  roomNeeded,
  stateId,
  type WrittenMethodRules,
} from './rate-limiter.ts'
import { expected, toRules } from './read-rules.ts'

/** Upstash refuses a key of over 32 KiB. */
const LONGEST_ID_BYTES = 32_000
/** The script reads all its keys in one command, and Lua bounds the arguments of a call. */
const MOST_METHODS = 5000

/** The call with its rules checked. It throws if no amount of waiting would let the call through. */
export function readCall(given: Call): Call {
  const { user, method, bytes, calls = 1 } = given
  assertMethods(user, [method])
  const call = { ...given, rules: toRules(method, given.rules) }

  const shutting = call.rules.find(({ max }) => max === 0)
  if (shutting) {
    const message = `The limit "${shutting.name}" allows no calls to ${method}.`
    throw new CannotPassError('forbidden', message)
  }

  if (!Number.isSafeInteger(bytes) || bytes < 0) {
    throw new RangeError(`The size of a call to ${method} must be a whole number of bytes.`)
  }
  assertCalls(method, calls)

  const rule = call.rules.find((rule) => roomNeeded(rule, call) > rule.max)
  if (rule) {
    const advice = rule.unit === 'bytes' ? 'Send less' : 'Send fewer at a time'
    throw new CannotPassError(
      'too_large',
      `${costOf(rule, call)} ${rule.unit} can never pass the limit "${rule.name}" on ${method} ` +
        `(${describeRule(rule)}). ${advice}, or move to a larger plan.`,
    )
  }
  return call
}

/** The arguments of `inspect`, checked. */
export function readMethods(user: string, methods: readonly WrittenMethodRules[]): MethodRules[] {
  assertMethods(user, Array.isArray(methods) ? methods.map((one) => one?.method) : methods)
  return methods.map(({ method, rules }) => ({ method, rules: toRules(method, rules) }))
}

export function assertMethods(user: string, methods: readonly unknown[]): void {
  if (typeof user !== 'string' && !Number.isFinite(user)) {
    throw new TypeError(`The limiter ${expected("a user's id", user)}.`)
  }
  if (!Array.isArray(methods) || methods.length > MOST_METHODS) {
    throw new TypeError(`The limiter expected a list of up to ${MOST_METHODS} methods.`)
  }

  for (const method of methods) {
    if (typeof method !== 'string') {
      throw new TypeError(`The limiter ${expected('a method such as "mail.send"', method)}.`)
    }
    if (new TextEncoder().encode(stateId(user, method)).length > LONGEST_ID_BYTES) {
      throw new CannotPassError('too_large', "The user's id is too long for the limiter.")
    }
  }
}

export function assertCalls(method: string, calls: unknown): asserts calls is number {
  if (typeof calls !== 'number' || !Number.isInteger(calls) || calls < 0) {
    throw new RangeError(
      `The cost of a call to ${method} must be a whole number of calls, 0 or more.`,
    )
  }
}
