import type { ApiClient } from './api-client.ts'

/**
 * Up to 200 records in one request. A server of an earlier release does not know `ids`, so ask
 * singly for any that is missing before taking it for deleted.
 */
export async function photosByIds<Photo extends { readonly id: string }>(
  api: ApiClient,
  ids: readonly string[],
  query = '',
): Promise<Map<string, Photo>> {
  if (ids.length === 0) return new Map()

  const path = `/api/photos?ids=${ids.join(',')}&${query}`
  const { body } = await api.send<Photo[]>({ method: 'GET', path })
  return new Map(body.data?.map((photo) => [photo.id, photo]))
}
