import type { Column, Model, RelationName, Row } from './model.ts'

export type Ordering = '<' | '<=' | '>' | '>='

/** `= null` and `!= null` ask whether a value is there. Nothing else matches a null, as in SQL. */
type Comparison<Name, Value> =
  | readonly [Name, '=' | '!=', Value]
  | readonly [Name, Ordering, NonNullable<Value>]
  | readonly [Name, 'in', readonly NonNullable<Value>[]]
  | readonly [Name, 'between', readonly [NonNullable<Value>, NonNullable<Value>]]
  | (Value extends string ? readonly [Name, 'like', string] : never)
  | (Value extends readonly string[] ? readonly [Name, 'has', string] : never)
  | (Value extends TextMap ? readonly [Name, 'contains', Readonly<Record<string, string>>] : never)

type TextMap = Readonly<Record<string, string | null>>

type Tree<Leaf, Relation> =
  | Leaf
  | { readonly and: readonly Tree<Leaf, Relation>[] }
  | { readonly or: readonly Tree<Leaf, Relation>[] }
  /** Each word is somewhere in the row's searched text, whatever its case and accents. */
  | { readonly words: readonly string[] }
  | { readonly relatedTo: readonly [Relation, id: string] }

/**
 * A test on a row, as plain data. A wrong column or type of value does not compile.
 *
 * @example
 * const where: Condition<typeof noteModel> = { or: [['stars', '>', 3], ['title', 'like', 'tea']] }
 */
export type Condition<M extends Model> = Tree<
  { [Name in Column<M>]: Comparison<Name, Row<M>[Name]> }[Column<M>],
  RelationName<M>
>

export type AnyComparison =
  | readonly [string, '=' | '!=' | Ordering, unknown]
  | readonly [string, 'in', readonly unknown[]]
  | readonly [string, 'between', readonly [unknown, unknown]]
  | readonly [string, 'like' | 'has', string]
  | readonly [string, 'contains', TextMap]

/** A condition as the stores see it, once the compiler has checked it against its table. */
export type AnyCondition = Tree<AnyComparison, string>

export type Direction = 'asc' | 'desc'
export type Sort<Name extends string = string> = readonly [Name, Direction]

/**
 * A named, reusable part of a query. A row must meet every criterion, so an `or` in one cannot undo
 * another.
 *
 * @example
 * const best: Criterion<typeof noteModel> = { name: 'best', where: ['stars', '>=', 4] }
 * await notes.pushCriteria(best).all()
 */
export interface Criterion<M extends Model> {
  readonly name: string
  readonly where?: Condition<M>
  /** It binds only writes. One to a record that does not meet it is `precondition_failed`. */
  readonly precondition?: Condition<M>
  readonly orderBy?: readonly Sort<Column<M>>[]
  /** Soft-deleted rows are left out unless a criterion asks for them. */
  readonly trashed?: 'with' | 'only'
}

export function isComparison(condition: AnyCondition): condition is AnyComparison {
  return Array.isArray(condition)
}

/** The condition that each named column has its value. */
export function equalTo<M extends Model>(values: Readonly<Record<string, unknown>>): Condition<M> {
  const equalities = Object.entries(values).map(([name, value]) => [name, '=', value ?? null])
  return { and: equalities as unknown[] } as Condition<M>
}
