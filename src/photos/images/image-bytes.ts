import { z } from 'zod'

/** How OpenAPI describes an image, on its way in or out. */
export const imageBytes = z.string().meta({ id: 'PhotoBytes', format: 'binary' })
