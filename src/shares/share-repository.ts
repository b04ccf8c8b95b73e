import type { Repository } from '../repository/repository.ts'
import type { ShareModel } from './share-model.ts'

/** An owner's shares. Deleting one revokes its link, and so does deleting its album. */
export type ShareRepository = Repository<ShareModel>
