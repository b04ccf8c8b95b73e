import { z } from 'zod'
import { filledText, text } from '../repository/rules.ts'

const fields = z.strictObject({
  name: filledText(255),
  description: text(2000).nullish(),
})

export const albumValidator = { create: fields, update: fields.partial() }
