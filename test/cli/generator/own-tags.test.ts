import { expect, test } from 'vitest'
import { newRoutes } from '../../../src/http/routes.ts'
import { addTagsRoute } from '../../../src/photos/summary-routes.ts'

test('a Tag resource from version 1 keeps GET /api/tags, in the router and in OpenAPI', async () => {
  const app = newRoutes().get('/api/tags', (c) => c.text('its own'))

  addTagsRoute(app, () => expect.unreachable())

  expect(await (await app.request('/api/tags')).text()).toBe('its own')
  expect(app.openAPIRegistry.definitions).toEqual([])
})
