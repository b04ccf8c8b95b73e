import type { z } from 'zod'
import { validate } from '../../repository/validator.ts'
import type { RequestBody } from '../route-declaration.ts'
import { readFields } from './read-fields.ts'

/** A JSON object that passes the rules. OpenAPI calls it `name`. */
export function jsonBody<Value>(name: string, rules: z.ZodType<Value>): RequestBody<Value> {
  return {
    content: { 'application/json': { schema: rules.meta({ id: name }) } },
    read: async (c) => validate(rules, (await readFields(c)).values),
  }
}
