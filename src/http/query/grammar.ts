import { countable, type Model, SEARCH_OPERATORS } from '../../repository/model.ts'
import { DEFAULT_PER_PAGE } from '../../repository/repository.ts'
import { integerParameter, listParameter, type Parameter, queryParameter } from './parameters.ts'
import { MAX_SEARCH_LENGTH, MAX_SEARCH_TERMS } from './search.ts'

// The query parameters that every list shares. A route refuses any that it does not declare.

const MAX_PER_PAGE = 200
export const MAX_PAGE = 1_000_000

export const PAGING = [
  integerParameter('limit', 'Records on a page', {
    maximum: MAX_PER_PAGE,
    default: DEFAULT_PER_PAGE,
  }),
  queryParameter('cursor', 'The `meta.nextCursor` of the page before'),
  integerParameter('page', 'A numbered page, instead of a cursor', {
    maximum: MAX_PAGE,
    default: undefined,
  }),
] as const

export function searching(
  model: Model,
): Parameter<'q' | 'search' | 'searchFields' | 'searchJoin'>[] {
  const fields = Object.entries(model.searchable).map(([name, op]) => `\`${name}\` (${op})`)
  const text = { type: 'string', maxLength: MAX_SEARCH_LENGTH } as const

  return [
    queryParameter('q', "A search box's words, in any order, each found in any text", text),
    listParameter(
      'search',
      `Up to ${MAX_SEARCH_TERMS} terms, \`value\` or \`field:value\`, split by \`;\`. ` +
        `Fields: ${fields.join(', ')}`,
      text,
    ),
    listParameter(
      'searchFields',
      `The fields for bare values, as \`field\` or \`field:operator\`. Operators: ${code(SEARCH_OPERATORS)}`,
      text,
    ),
    queryParameter('searchJoin', 'How the terms combine', { type: 'string', enum: ['or', 'and'] }),
  ]
}

export function sorting(model: Model): Parameter<'orderBy' | 'sortedBy'>[] {
  return [
    listParameter('orderBy', `Fields split by \`;\`, from: ${code(model.sortable)}`),
    listParameter('sortedBy', '`asc` or `desc` for each field, split by `;`. Nulls come last'),
  ]
}

export function shaping(model: Model): Parameter<'filter' | 'with' | 'withCount'>[] {
  return [
    listParameter('filter', 'Return only these fields, split by `;`, required ones or not'),
    listParameter('with', `Relations to load: ${code(model.includable)}`),
    listParameter('withCount', `Relations to count: ${code(countable(model))}`),
  ]
}

function code(names: readonly string[]): string {
  return names.map((name) => `\`${name}\``).join(', ') || 'none'
}
