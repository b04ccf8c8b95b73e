import type { Command } from 'commander'
import type { Settings } from '../config/settings.ts'
import { dataOption, readLocalStack } from './local-stack.ts'

const LIFETIME = '24h'

interface TokenClaims {
  readonly plan?: string
  readonly scope?: string
}

export function registerToken(program: Command): void {
  program
    .command('token')
    .description("print a day's token for a user, signed with JWT_SECRET or the local stack's key")
    .argument('<user>', "the user's id")
    .option('--plan <plan>', 'the plan, such as free, trial or pro')
    .option('--scope <scope>', 'confine the token to photos:read or photos:write')
    .addOption(dataOption())
    .action(async (user: string, options: TokenClaims & { data: string }) => {
      console.log(await signToken(readLocalStack(options.data).settings, user, options))
    })
}

/** Signs a token that a Worker with these settings accepts. */
export async function signToken(
  settings: Settings,
  user: string,
  { plan, scope }: TokenClaims = {},
): Promise<string> {
  if (!user) throw new Error('The user id is empty.')
  if (!settings.JWT_SECRET) {
    throw new Error(
      'No key to sign with. Start the local stack, name its --data, or set JWT_SECRET.',
    )
  }

  const { SignJWT } = await import('jose/jwt/sign')

  return new SignJWT({ scope, [settings.PLAN_CLAIM ?? 'plan']: plan })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setSubject(user)
    .setIssuedAt()
    .setExpirationTime(LIFETIME)
    .sign(new TextEncoder().encode(settings.JWT_SECRET))
}
