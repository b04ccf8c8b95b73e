import { allowListed, queryParameter } from '../../http/query/parameters.ts'
import { PREVIEW_SIZES, type Variant } from '../../media/object-paths.ts'

export const SIZE = queryParameter(
  'size',
  'Add it to a link to a preview. `square` is 400 × 400, cropped from the middle, and `large` is ' +
    'within 8 megapixels and 8,000 px a side. Neither is enlarged',
  { type: 'string', enum: [...PREVIEW_SIZES] },
)

/** The image that a link asks for. Only a preview's takes `size`, so a thumbnail's opens no more. */
export function imageAskedFor<Asked extends Variant>(
  variant: Asked,
  size: string | null | undefined,
): Asked | (typeof PREVIEW_SIZES)[number] {
  return variant === 'preview' && size ? allowListed(SIZE.name, size, PREVIEW_SIZES) : variant
}
