import { GiB, MiB } from '../lib/bytes.ts'
import { generatedLimits } from '../limits/built-in-plans.ts'
import type { RuleSpec } from '../limits/rate-limit-rules.ts'
import { type BuiltInPlanName, byMethod, type Features } from './feature.ts'
import { LARGEST_VIDEO_BYTES } from './parse-plans.ts'

/** The plans in force when `PLANS` is not set, in the form that `parsePlans` reads. */
export function builtInPlans(features: Features): Record<BuiltInPlanName, object> {
  const small = {
    maxPhotoBytes: 50 * MiB,
    maxVideoBytes: 200_000_000,
    quota: { photos: 1000, bytes: 2 * GiB },
  }

  return {
    free: { ...small, limits: limitsOn('free', features) },
    trial: { ...small, quota: { ...small.quota, photos: 5 }, limits: limitsOn('trial', features) },
    pro: {
      maxVideoBytes: LARGEST_VIDEO_BYTES,
      quota: { bytes: 100 * GiB },
      limits: limitsOn('pro', features),
    },
  }
}

/** Every feature's rules on one plan, by `repository.method`. */
function limitsOn(plan: BuiltInPlanName, features: Features): Record<string, readonly RuleSpec[]> {
  return { ...byMethod(features, ({ limits }) => limits?.(plan)), ...generatedLimits() }
}
