import { type Command, InvalidArgumentError } from 'commander'
import { validate as isUuid } from 'uuid'
import type { PhotoWithOwner } from '../../admin/moderation-routes.ts'
import { printableJson } from '../../lib/inert-text.ts'
import { ApiClient } from '../client/api-client.ts'
import { serverAsOperator } from '../client/server.ts'
import { confirm, tabulate } from '../terminal.ts'
import { type AdminOptions, listAll, operatorCommand, parseCount } from './operator-commands.ts'

export function registerPhotos(program: Command): void {
  const photos = program.command('photos').description("review and take down any user's photos")
  const onPhoto = (name: string, description: string): Command =>
    operatorCommand(photos, name, description).argument('<photo>', "the photo's id", photoId)

  operatorCommand(photos, 'held', 'list the held photos of all users, oldest first')
    .option('--limit <count>', 'list this many at most (default: all)', parseCount)
    .action(listHeld)

  onPhoto('show', "print a photo's owner, state and links").action(show)
  onPhoto('hold', 'hold a photo back from everyone but its owner').action(
    (id: string, options: AdminOptions) => setHeld(id, true, options),
  )
  onPhoto('release', 'let others see a held photo').action((id: string, options: AdminOptions) =>
    setHeld(id, false, options),
  )
  onPhoto('delete', 'delete a photo for good').option('--yes', 'do not ask first').action(remove)
}

async function listHeld(options: AdminOptions & { limit?: number }): Promise<void> {
  const found = await listAll<PhotoWithOwner>('/admin/photos?held=true', options)
  console.log(options.json ? printableJson(found, 2) : photosTable(found))
}

async function show(id: string, options: AdminOptions): Promise<void> {
  const photo = await call(options, 'GET', id)
  if (options.json) return console.log(printableJson(photo, 2))

  const details = tabulate([
    ['Name', photo.filename ?? '-'],
    ['Caption', photo.caption ?? '-'],
    ...(photo.motionId ? [['Motion', photo.motionId]] : []),
    ['Original', photo.urls.original],
    ['Preview', photo.urls.preview],
    ['Thumbnail', photo.urls.thumbnail],
  ])
  console.log(`${photosTable([photo])}\n\n${details}`)
}

async function setHeld(id: string, held: boolean, options: AdminOptions): Promise<void> {
  const photo = await call(options, 'PATCH', id, { held })
  console.log(options.json ? printableJson(photo, 2) : photosTable([photo]))
}

async function remove(id: string, options: AdminOptions & { yes?: boolean }): Promise<void> {
  if (!options.yes) {
    const owner = printableJson((await call(options, 'GET', id)).ownerId)
    const { url } = serverAsOperator(options)
    await confirm(`Delete the photo ${id} of ${owner} at ${url}? This cannot be undone.`)
  }
  await call(options, 'DELETE', id)
  console.log(options.json ? printableJson({ id, deleted: true }) : `Deleted ${id}.`)
}

async function call(
  options: AdminOptions,
  method: string,
  id: string,
  json?: object,
): Promise<PhotoWithOwner> {
  const api = new ApiClient(serverAsOperator(options))
  const path = `/admin/photos/${id}`
  const { data } = await api.call<PhotoWithOwner>({ method, path, json, isRepeatable: false })
  return data
}

function photosTable(photos: readonly PhotoWithOwner[]): string {
  const yesIf = (isSo: boolean): string => (isSo ? 'yes' : '-')

  return tabulate([
    ['PHOTO', 'OWNER', 'KIND', 'HELD', 'PUBLIC', 'TRASH', 'UPLOADED'],
    ...photos.map((photo) => [
      photo.id,
      photo.ownerId,
      photo.kind,
      yesIf(photo.held),
      yesIf(photo.public),
      yesIf(photo.deletedAt !== null),
      photo.createdAt,
    ]),
  ])
}

function photoId(text: string): string {
  if (!isUuid(text)) throw new InvalidArgumentError("A photo's id is a UUID.")
  return text
}
