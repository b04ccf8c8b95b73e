// For the lists of albums and of photos. It is here because this folder may not import that one.
import { invalidQuery, keyedParameter, type Parameter, pairsIn } from '../http/query/parameters.ts'
import type { Filters } from '../http/resource/resource.ts'
import type { Criterion } from '../repository/criteria.ts'
import type { Model } from '../repository/model.ts'
import { faultInEntry, MAX_METADATA_KEYS } from '../schema/metadata.ts'

interface MetadataFilter<M extends Model> extends Filters<M> {
  readonly parameters: readonly Parameter<'metadata'>[]
}

/** `?metadata.KEY=VALUE`. A record must match every one. */
export function metadataFilter<M extends Model>(): MetadataFilter<M> {
  const description = `Only those with exactly these values, as \`metadata.KEY=VALUE\` or \`metadata[KEY]=VALUE\`, up to ${MAX_METADATA_KEYS} times`

  return {
    parameters: [keyedParameter('metadata', description)],
    criteria({ metadata }) {
      const pairs = pairsIn(metadata)
      if (pairs.length > MAX_METADATA_KEYS) {
        throw invalidQuery(`metadata may be given ${MAX_METADATA_KEYS} times at most.`)
      }

      return pairs.map(([key, value]) => {
        const fault = faultInEntry(key, value)
        if (fault) throw invalidQuery(`metadata ${fault}.`)

        const where: unknown = ['metadata', 'contains', { [key]: value }]
        return { name: 'metadata', where } as Criterion<M>
      })
    },
  }
}
