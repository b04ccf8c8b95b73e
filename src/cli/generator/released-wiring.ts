// Versions 1 and 2 kept a resource's access list in the container, and its rules in the built-in
// plans. Both still work. When a command writes such a resource again, they move to its declaration.
import type { Blueprint } from './blueprint.ts'
import type { Names } from './names.ts'
import { CONTAINER } from './wiring.ts'

export const PLANS = 'src/limits/built-in-plans.ts'

/** What rules can be made of without needing anything else from their file. */
const LITERALS = /'[^']*'|\w+:|\b(WRITES|true|false|\d[\d_]*)\b/g

export function removeAccessList(blueprint: Blueprint, { Name, NAME, plural }: Names): void {
  const line = new RegExp(`^\\s*${plural}: ${NAME}_ACCESS,\\n`, 'm')
  const imported = new RegExp(`import \\{\\s*${NAME}_ACCESS,\\s*type ${Name}Repository,?\\s*\\}`)
  const text = blueprint.read(CONTAINER)
  if (!line.test(text)) return

  const edited = text.replace(line, '').replace(imported, `import type { ${Name}Repository }`)
  blueprint.edits.set(CONTAINER, edited)
}

/** Takes the resource's rules out of the built-in plans, and returns them as a `limits` member. */
export function takeLimits(blueprint: Blueprint, names: Names): string | undefined {
  const taken: string[] = []

  const rest = blueprint.read(PLANS).replace(entriesOf(names), (line, method, rules) => {
    if (/\w/.test(rules.replace(LITERALS, ''))) return line

    taken.push(`    ${method}: ${rules.replaceAll('\n', '\n  ')},\n`)
    return ''
  })
  if (taken.length === 0) return undefined

  blueprint.edits.set(PLANS, rest)
  return `limits: () => ({\n${taken.join('')}  }),`
}

/** Whether the built-in plans still have rules for the method, which win over a declaration's. */
export function hasRulesInPlans(blueprint: Blueprint, { plural }: Names, method: string): boolean {
  return new RegExp(`['"]${plural}\\.${method}['"]`).test(blueprint.read(PLANS))
}

/** A plan that limits a method which does not exist keeps the Worker from starting. */
export function removeLimits(blueprint: Blueprint, names: Names): void {
  blueprint.cut(PLANS, [entriesOf(names)])

  if (hasRulesInPlans(blueprint, names, '\\w+')) {
    throw new Error(`${names.plural} has rules of your own. First take them out of ${PLANS}.`)
  }
}

/** Matches each of the resource's entries in the built-in plans: its method, and its list of rules. */
function entriesOf({ plural }: Names): RegExp {
  return new RegExp(`^ *'${plural}\\.(\\w+)': (\\[[^\\]]*\\]),\\n`, 'gm')
}
