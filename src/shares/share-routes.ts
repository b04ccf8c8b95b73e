import type { Binding } from '../http/context.ts'
import type { SealedCursors } from '../http/query/sealed-cursors.ts'
import { addListRoute, addShowRoute } from '../http/resource/read-routes.ts'
import { addCreateRoute, addDeleteRoute } from '../http/resource/write-routes.ts'
import { newRoutes, type Routes } from '../http/routes.ts'
import { shareModel } from './share-model.ts'
import { sharePresenter } from './share-presenter.ts'
import type { ShareRepository } from './share-repository.ts'
import { shareValidator } from './share-validator.ts'

interface Dependencies {
  readonly shares: Binding<ShareRepository>
  readonly cursors: SealedCursors
}

/** The owner's side of sharing. */
export function shareRoutes({ shares, cursors }: Dependencies): Routes {
  const routes = newRoutes()
  const resource = {
    path: '/api/shares',
    model: shareModel,
    repository: shares,
    validator: shareValidator,
    presenter: sharePresenter,
    cursors,
  }

  addListRoute(routes, resource)
  addCreateRoute(routes, resource)
  addShowRoute(routes, resource)
  addDeleteRoute(routes, resource)
  return routes
}
