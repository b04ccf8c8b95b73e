import { type Command, Option } from 'commander'
import type { AccountChanges } from '../../admin/account-repository.ts'
import type { AdminUser } from '../../admin/account-schemas.ts'
import { printableJson } from '../../lib/inert-text.ts'
import { ApiClient, type ApiRequest } from '../client/api-client.ts'
import { serverAsOperator } from '../client/server.ts'
import { limitsTable } from '../limits.ts'
import { confirm, tabulate } from '../terminal.ts'
import { type AdminOptions, listAll, operatorCommand, parseCount } from './operator-commands.ts'

/** Clears what an operator has set. Commander would turn a null into an empty string. */
const NONE = 'none'

type SetOptions = AdminOptions & { plan?: string } & {
  [Size in 'photos' | 'bytes' | 'albums' | 'shares']?: number | typeof NONE
}

export function registerUsers(program: Command): void {
  const users = program.command('users').description('see and control the users of a server')
  const onUser = (name: string, description: string): Command =>
    operatorCommand(users, name, description).argument('<user>', "the user's id")

  operatorCommand(users, 'list', 'list the users who have stored something, or have an override')
    .addOption(
      new Option('--order-by <order>', 'newest or largest first')
        .choices(['createdAt', 'bytes', 'photos'])
        .default('createdAt'),
    )
    .option('--limit <count>', 'list this many at most (default: all)', parseCount)
    .action(list)

  onUser('show', "print a user's usage, overrides and limits").action(
    (id: string, options: AdminOptions) => printUser({ method: 'GET', path: pathOf(id) }, options),
  )

  onUser('set', `set a user's plan or quota, whatever their token says; "${NONE}" clears one`)
    .option('--plan <plan>', 'the plan')
    .option('--photos <count>', 'how many photos they may store', sizeOrNone)
    .option('--bytes <count>', 'how many bytes they may store', sizeOrNone)
    .option('--albums <count>', 'how many albums they may have', sizeOrNone)
    .option('--shares <count>', 'how many shares they may have', sizeOrNone)
    .action(set)

  onUser('suspend', 'refuse all that a user asks, but to see or erase their account').action(
    (id: string, options: AdminOptions) => change(id, { suspended: true }, options),
  )
  onUser('unsuspend', 'let a suspended user back in').action((id: string, options: AdminOptions) =>
    change(id, { suspended: false }, options),
  )

  onUser('erase', "erase all of a user's photos and albums, for good")
    .option('--yes', 'do not ask first')
    .action(erase)
}

async function list(options: AdminOptions & { orderBy: string; limit?: number }): Promise<void> {
  const found = await listAll<AdminUser>(`/admin/users?orderBy=${options.orderBy}`, options)
  console.log(options.json ? printableJson(found, 2) : usersTable(found))
}

function set(id: string, options: SetOptions): Promise<void> {
  const { plan, photos, bytes, albums, shares } = options
  if ([plan, photos, bytes, albums, shares].every((value) => value === undefined)) {
    throw new Error('Name what to set: --plan, --photos, --bytes, --albums or --shares.')
  }

  const orNull = <Value>(value: Value | typeof NONE): Value | null =>
    value === NONE ? null : value
  const quota = {
    photos: orNull(photos),
    bytes: orNull(bytes),
    albums: orNull(albums),
    shares: orNull(shares),
  }
  return change(id, { plan: orNull(plan), quota }, options)
}

function change(id: string, json: AccountChanges, options: AdminOptions): Promise<void> {
  return printUser({ method: 'PATCH', path: pathOf(id), json }, options)
}

async function printUser(request: ApiRequest, options: AdminOptions): Promise<void> {
  const api = new ApiClient(serverAsOperator(options))
  const { data: user } = await api.call<AdminUser>({ ...request, isRepeatable: false })
  if (options.json) return console.log(printableJson(user, 2))

  const limits = request.method === 'GET' && user.limits?.length ? [limitsTable(user.limits)] : []
  console.log([usersTable([user]), ...limits].join('\n\n'))
}

async function erase(id: string, options: AdminOptions & { yes?: boolean }): Promise<void> {
  const server = serverAsOperator(options)
  const api = new ApiClient(server)
  const [name, path] = [printableJson(id), pathOf(id)]

  if (!options.yes) {
    const { usage } = (await api.call<AdminUser>({ method: 'GET', path, isRepeatable: false })).data
    await confirm(
      `Erase ${name} at ${server.url}, with ${usage.photos} photos? This cannot be undone.`,
    )
  }
  await api.call({ method: 'DELETE', path })
  console.log(options.json ? printableJson({ id, erased: true }) : `Erased ${name}.`)
}

function pathOf(id: string): string {
  // A URL would read these as another path.
  if (/^\.{0,2}$/.test(id)) return `/admin/users/-?userId=${id}`
  return `/admin/users/${encodeURIComponent(id)}`
}

function usersTable(users: readonly AdminUser[]): string {
  return tabulate([
    ['USER', 'PLAN', 'QUOTA', 'SUSPENDED', 'PHOTOS', 'BYTES', 'SINCE'],
    ...users.map(({ id, plan, quota, suspended, usage, createdAt }) => [
      id,
      plan ?? '-',
      Object.entries(quota ?? {})
        .map(([name, size]) => `${size} ${name}`)
        .join(', ') || '-',
      suspended ? 'yes' : '-',
      String(usage.photos),
      String(usage.bytes),
      createdAt.slice(0, 10),
    ]),
  ])
}

function sizeOrNone(text: string): number | typeof NONE {
  return text === NONE ? NONE : parseCount(text)
}
