import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect } from 'vitest'

/** Headers that a client acts on, and so may be sent only where the document lists them. */
const SIGNIFICANT = /ratelimit|^(retry-after|location|allow|www-authenticate|content-range|etag)$/

/** Judges real answers by an OpenAPI document, and remembers which operations it has seen succeed. */
export class Contract {
  readonly succeeded = new Set<string>()
  readonly operations
  readonly #document
  readonly #ajv = addFormats(new Ajv({ strict: false, allErrors: true }))

  constructor(document) {
    this.#document = document
    this.#ajv.addSchema(closed(document), 'api')
    this.operations = Object.entries(document.paths).flatMap(([path, item]) =>
      Object.entries(item).map(([method, operation]) => ({ ...operation, path, method })),
    )
  }

  operation(id: string) {
    return this.operations.find(({ operationId }) => operationId === id)
  }

  /** Fails unless the operation lists this status, with these headers and a body of this shape. */
  async check(id: string, response: Response) {
    const { path, method, responses } = this.operation(id)
    const { status, headers } = response
    const text = await response.text()
    const label = `${id} ${status}`

    expect(Object.keys(responses), `${label} ${text.slice(0, 200)}`).toContain(String(status))
    this.#checkHeaders(label, responses[status].headers ?? {}, headers)
    if (response.ok) this.succeeded.add(id)

    const { content } = responses[status]
    if (!content) return void expect(text, label).toBe('')

    const type = headers.get('content-type').replace(/^image\/.*/, 'image/*')
    expect(Object.keys(content), label).toContain(type)
    if (type === 'image/*') return

    const body = JSON.parse(text)
    const steps = ['paths', path, method, 'responses', status, 'content', type, 'schema']
    const validate = this.#ajv.getSchema(`api#/${steps.map(pointerStep).join('/')}`)
    expect(validate(body) ? [] : validate.errors, label).toEqual([])

    if (body.code) expect(responses[status].description).toContain(`\`${body.code}\``)
    return body
  }

  #checkHeaders(label: string, described, headers: Headers) {
    for (const [name, entry] of Object.entries(described)) {
      const { required, schema } = entry.$ref ? this.#document.components.headers[name] : entry

      if (required) expect(headers.has(name), `${label} has ${name}`).toBe(true)
      if (schema.type === 'integer' && headers.has(name)) expect(headers.get(name)).toMatch(/^\d+$/)
    }

    const listed = Object.keys(described).map((name) => name.toLowerCase())
    const sent = [...headers.keys()].filter((name) => SIGNIFICANT.test(name))
    expect(listed, label).toEqual(expect.arrayContaining(sent))
  }
}

const pointerStep = (step) => encodeURIComponent(String(step).replaceAll('/', '~1'))

/** The document leaves room for later fields. Here, a field that it does not name is a mistake. */
function closed(document) {
  return JSON.parse(JSON.stringify(document), (_, value) =>
    value?.properties ? { additionalProperties: false, ...value } : value,
  )
}
