import type { z } from 'zod'
import { validate } from '../../repository/validator.ts'
import type { RequestBody } from '../route-declaration.ts'
import { convertFor } from './form.ts'
import { readFields } from './read-fields.ts'

/** A JSON object that passes the rules, or the same as a form. OpenAPI calls it `name`. */
export function jsonBody<Value>(name: string, rules: z.ZodType<Value>): RequestBody<Value> {
  return {
    content: { 'application/json': { schema: rules.meta({ id: name }) } },
    async read(c) {
      const { values, isForm } = await readFields(c)
      if (isForm) convertFor(rules, values)
      return validate(rules, values)
    },
  }
}
