// A repository's `*-feature.ts`. It holds policy, so what was edited in it outlives `--force`.
import type { Blueprint } from './blueprint.ts'
import { memberOf, merged, withMember } from './feature-source.ts'
import { fillStub, type Placeholders, withRelativeImports } from './fill-stub.ts'
import { DEFAULT_LIMIT, parseLimit } from './limit.ts'
import type { Names } from './names.ts'
import { hasRulesInPlans, PLANS, removeAccessList, takeLimits } from './released-wiring.ts'
import { releasedFeatureStub } from './stubs.ts'
import { declare } from './wiring.ts'

export interface Policy {
  readonly writable: boolean
  /** For `create`, as it was typed. Without it, a rule that is there already stays. */
  readonly limit?: string
}

interface Subject {
  readonly blueprint: Blueprint
  readonly names: Names
  readonly path: string
}

const ONE_CREATE_RULE = /\bcreate: \[\s*\{[^{}]*\},?\s*\]/
const END_OF_RULES = /,?\s*\}\),$/

/** Writes the declaration of the repository in `folder`, and lists it in the container. */
export function addDeclaration(
  blueprint: Blueprint,
  names: Names,
  folder: string,
  values: Placeholders,
  { writable, limit }: Policy,
): void {
  const path = `${folder}/${names.file}-feature.ts`
  const subject = { blueprint, names, path }
  const earlier = blueprint.checkout.has(path) ? blueprint.read(path) : ''

  let source = writable
    ? writableSource(subject, earlier, values, limit)
    : readOnlySource(subject, earlier, values)

  // A project's own `repository.stub` may be from a version that kept the list beside the contract.
  const list = `${names.NAME}_ACCESS`
  if (blueprint.read(`${folder}/${names.file}-repository.ts`).includes(`export const ${list}`)) {
    const imported = `import { ${list} } from './${names.file}-repository.ts'\n`
    source = withMember(source, 'access', `access: ${list},`).replace(/^(?=import )/m, imported)
  }

  blueprint.files.set(path, source)
  removeAccessList(blueprint, names)
  declare(blueprint, names, folder)
}

/** A plan that limits a method which does not exist keeps the Worker from starting. */
function readOnlySource(subject: Subject, earlier: string, values: Placeholders): string {
  const { blueprint, names, path } = subject
  const isInPlans = hasRulesInPlans(blueprint, names, '(create|update|delete)')

  if (isInPlans || /\b(create|update|delete):/.test(memberOf(earlier, 'limits') ?? '')) {
    const home = isInPlans ? PLANS : path
    throw new Error(`${names.plural} would be read-only. First take its writes out of ${home}.`)
  }
  return merged(earlier, blueprint.render(path, 'read-only-feature', values))
}

function writableSource(
  subject: Subject,
  earlier: string,
  values: Placeholders,
  limit?: string,
): string {
  const { blueprint, names, path } = subject
  // Biome takes the quotes off the keys.
  const createRule = JSON.stringify(parseLimit(limit ?? DEFAULT_LIMIT))
  const source = merged(earlier, freshSource(subject, { ...values, createRule }))

  const kept = memberOf(earlier, 'limits') ?? takeLimits(blueprint, names)
  let limits = kept ?? memberOf(source, 'limits') ?? ''

  if (values.softDeletes && !/\b(restore|forceDelete):/.test(limits)) {
    limits = limits.replace(END_OF_RULES, ',\nrestore: [WRITES],\nforceDelete: [WRITES],\n  }),')
  }

  if (limit !== undefined) {
    const isInPlans = hasRulesInPlans(blueprint, names, 'create')
    if (isInPlans || !ONE_CREATE_RULE.test(limits)) {
      const home = isInPlans ? PLANS : path
      throw new Error(`${names.plural} has rules of your own. Leave --limit out, and edit ${home}.`)
    }
    limits = limits.replace(ONE_CREATE_RULE, `create: [${createRule}]`)
  }

  if (kept === undefined || limit !== undefined) {
    blueprint.notes.push(
      `The limit on ${names.plural}.create is in ${path}. If you set PLANS, add it there too.`,
      `  "${names.plural}.create": [${createRule}]`,
    )
  }
  return limits ? withMember(source, 'limits', limits) : source
}

/** A project's own stub from version 2 is for `--sync` alone, and the built-in one completes it. */
function freshSource({ blueprint, path }: Subject, values: Placeholders): string {
  const source = blueprint.render(path, 'feature', values)
  const released = releasedFeatureStub(blueprint.checkout)
  if (!values.syncs) return source

  if (!memberOf(source, 'sync')) {
    throw new Error(
      'Your feature.stub has no {{#syncs}}, which --sync needs. Add it, or delete the stub.',
    )
  }
  return released ? merged(withRelativeImports(fillStub(released, values), path), source) : source
}
