import type { z } from 'zod'

export interface PresenterContext {
  /** Where the caller reached the Worker, for absolute links: `https://photos.example.com`. */
  readonly origin: string
  /** Whether a field will be left out, so that a costly one need not be made. */
  omits?(field: string): boolean
}

/**
 * Turns a row into what clients see. It names each field that it shows, so a new column stays
 * hidden until someone adds it here. Routes call it, so a repository's types do not depend on it.
 *
 * @example
 * const presenter: Presenter<Note> = {
 *   schema: z.object({ title: z.string() }),
 *   present: ({ title }) => ({ title }),
 * }
 */
export interface Presenter<Item, Schema extends z.ZodObject = z.ZodObject> {
  /** The public shape: it types `present`, lists what `filter` may name, and feeds OpenAPI. */
  readonly schema: Schema
  /** The columns that `present` needs for these fields, or for all. Without it, every one is read. */
  columnsFor?(fields?: readonly string[]): readonly string[]
  present(item: Item, context: PresenterContext): z.output<Schema> | Promise<z.output<Schema>>
}

/** Presents an item, keeping only `fields` if they are given. */
export async function presentFields<Item>(
  presenter: Presenter<Item>,
  item: Item,
  context: PresenterContext,
  fields?: readonly string[],
): Promise<Record<string, unknown>> {
  if (!fields) return presenter.present(item, context)

  const shown = await presenter.present(item, {
    ...context,
    omits: (name) => !fields.includes(name),
  })
  const kept: Record<string, unknown> = {}
  for (const name of fields) kept[name] = shown[name]
  return kept
}
