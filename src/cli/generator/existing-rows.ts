// A table that has a migration may have rows, here or in a deployment. They must fit its new fields.
import { readdirSync } from 'node:fs'
import type { Checkout } from './checkout.ts'
import type { Field } from './fields.ts'
import { BY_HAND } from './migration.ts'

/** What drizzle-kit's latest snapshot says of a table. */
interface EarlierTable {
  readonly columns: Partial<Record<string, { readonly notNull: boolean }>>
  readonly checkConstraints?: Partial<Record<string, { readonly value: string }>>
}

/** Refuses the fields whose migration would fail on a table with rows. */
export function checkRowsFit(
  checkout: Checkout,
  { table, folder }: { readonly table: string; readonly folder: string },
  fields: readonly Field[],
): void {
  const snapshots = readdirSync(checkout.locate(`${folder}/meta`))
  const latest = snapshots
    .filter((file) => file.endsWith('_snapshot.json'))
    .sort()
    .at(-1)
  const snapshot = latest && JSON.parse(checkout.read(`${folder}/meta/${latest}`))
  const earlier: EarlierTable | undefined = snapshot?.tables[`public.${table}`]
  if (!earlier) return

  for (const field of fields) {
    const objection = objectionTo(field, table, earlier)
    if (objection) throw new Error(`The rows that ${table} may have ${objection}`)
  }
}

function objectionTo(field: Field, table: string, earlier: EarlierTable): string | undefined {
  const { name, column, optional, values } = field
  const before = earlier.columns[column]

  if (!before) {
    if (optional || field.default) return undefined
    const ways = field.parent ? 'Make' : 'Give it a default, as in stars:integer=0, or make'
    return `need a value for the new field ${name}. ${ways} it optional with a ? after its type.`
  }
  if (!optional && !before.notNull) {
    return `can hold null in ${name}, so it cannot become required unasked. ${BY_HAND}`
  }

  const allowed = earlier.checkConstraints?.[`${table}_${column}_check`]?.value ?? ''
  const dropped = [...allowed.matchAll(/'([^']*)'/g)]
    .map(([, value = '']) => value)
    .filter((value) => values && !values.includes(value))
  if (dropped.length === 0) return undefined
  return `can hold ${dropped.join(', ')} in ${name}, which its enum would lose. ${BY_HAND}`
}
