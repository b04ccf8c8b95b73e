// Turns an OpenAPI document into the types that openapi-fetch reads. openapi-typescript does the
// same for any document, but needs the compiler API that TypeScript 7 no longer has.

interface Schema extends Partial<Record<'allOf' | 'anyOf' | 'oneOf', Schema[]>> {
  readonly $ref?: string
  readonly type?: string | string[]
  readonly format?: string
  readonly description?: string
  readonly const?: unknown
  readonly enum?: unknown[]
  readonly items?: Schema
  readonly properties?: Record<string, Schema>
  readonly required?: string[]
  readonly additionalProperties?: Schema | boolean
}

interface Parameter {
  readonly name: string
  readonly in: string
  readonly required?: boolean
  readonly description?: string
  readonly schema?: Schema
}

interface Message {
  readonly required?: boolean
  readonly content?: Record<string, { schema?: Schema }>
}

interface Operation {
  readonly summary?: string
  readonly parameters?: (Parameter | { $ref: string })[]
  readonly requestBody?: Message
  readonly responses: Record<string, Message>
}

export interface OpenApiDocument {
  readonly paths: Record<string, Record<string, Operation>>
  readonly components: {
    readonly schemas: Record<string, Schema>
    readonly parameters?: Record<string, Parameter>
  }
}

export function typesOf({ paths, components }: OpenApiDocument): string {
  const schemas = Object.entries(components.schemas).map(([name, schema]) =>
    member(name, typeOf(schema), { description: schema.description }),
  )
  const routes = Object.entries(paths).map(([path, operations]) => {
    const methods = Object.entries(operations).map(([method, operation]) =>
      member(method, operationType(operation, components), { description: operation.summary }),
    )
    return member(path, block(methods))
  })

  return `export interface Schemas ${block(schemas)}\n\nexport interface Paths ${block(routes)}\n`
}

function operationType(operation: Operation, shared: OpenApiDocument['components']): string {
  const { parameters = [], requestBody, responses } = operation
  const resolved = parameters.flatMap((one) =>
    '$ref' in one ? (shared.parameters?.[nameIn(one.$ref)] ?? []) : one,
  )
  const places = [...Map.groupBy(resolved, (one) => one.in)].map(([place, group]) =>
    member(place, block(group.map(parameterMember)), {
      isOptional: !group.some(({ required }) => required),
    }),
  )
  const body = requestBody
    ? [member('requestBody', messageType(requestBody), { isOptional: !requestBody.required })]
    : []

  return block([
    member('parameters', places.length > 0 ? block(places) : '{ query?: never }'),
    ...body,
    member('responses', answersType(responses)),
  ])
}

/** The failures of a route nearly always have one shape, so they are written once. */
function answersType(responses: Operation['responses']): string {
  const byStatus = Map.groupBy(Object.keys(responses), (status) =>
    status < '400' ? status : 'default',
  )
  const answers = [...byStatus].map(([name, statuses]) =>
    member(name, union(statuses.map((status) => messageType(responses[status])))),
  )
  return block(answers)
}

function parameterMember({ name, schema, required, description }: Parameter): string {
  return member(name, typeOf(schema), { isOptional: !required, description })
}

function messageType({ content }: Message = {}): string {
  if (!content) return '{ content?: never }'

  const kinds = Object.entries(content).map(([kind, { schema }]) =>
    member(kind, kind === 'multipart/form-data' ? 'FormData' : typeOf(schema)),
  )
  return `{ content: { ${kinds.join('; ')} } }`
}

function typeOf(schema: Schema = {}): string {
  const { $ref, allOf, anyOf, oneOf } = schema
  const values = 'const' in schema ? [schema.const] : schema.enum

  if ($ref) return `Schemas[${JSON.stringify(nameIn($ref))}]`
  if (values) return union(values.map((value) => JSON.stringify(value)))
  if (allOf) return allOf.map((part) => `(${typeOf(part)})`).join(' & ')

  const choices = anyOf ?? oneOf
  if (choices) return union(choices.map(typeOf))
  return union([schema.type ?? 'unknown'].flat().map((type) => typeNamed(type, schema)))
}

function typeNamed(type: string, schema: Schema): string {
  if (type === 'integer') return 'number'
  if (type === 'string' && schema.format === 'binary') return 'Blob | ArrayBuffer | Uint8Array'
  if (type === 'array') return `(${typeOf(schema.items)})[]`
  return type === 'object' ? objectType(schema) : type
}

function objectType({ properties = {}, required = [], additionalProperties }: Schema): string {
  const fields = Object.entries(properties).map(([name, field]) =>
    member(name, typeOf(field), {
      isOptional: !required.includes(name),
      description: field.description,
    }),
  )
  if (fields.length > 0) return block(fields)

  const values = typeof additionalProperties === 'object' ? additionalProperties : {}
  return `Record<string, ${typeOf(values)}>`
}

function member(
  name: string,
  type: string,
  { isOptional, description }: { isOptional?: boolean; description?: string } = {},
): string {
  const text = description?.replace(/\s+/g, ' ').replaceAll('*/', '*\\/')
  const key = /^\d+$/.test(name) ? name : JSON.stringify(name)

  return `${text ? `/** ${text} */\n` : ''}${key}${isOptional ? '?' : ''}: ${type}`
}

function block(members: readonly string[]): string {
  return `{\n${members.join('\n')}\n}`
}

function union(types: readonly string[]): string {
  return [...new Set(types)].join(' | ')
}

function nameIn(reference: string): string {
  return reference.slice(reference.lastIndexOf('/') + 1)
}
