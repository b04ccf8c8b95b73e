import type { Command } from 'commander'
import type { RecoveryCounts, RecoveryRequest, RecoveryStep } from '../../restore/recovery-step.ts'
import { ApiClient, type ApiRequest } from '../client/api-client.ts'
import { type OperatorOptions, serverAsOperator, withOperatorOptions } from '../client/server.ts'
import { stopController } from '../stop-request.ts'
import { confirm, tabulate } from '../terminal.ts'

type Options = OperatorOptions & { readonly dryRun?: boolean; readonly yes?: boolean }
type Totals = Record<keyof RecoveryCounts | 'kept', number>

const STAGE_NAMES: Record<RecoveryStep['stage'], string> = {
  erasures: 'Looking for erased accounts',
  photos: 'Comparing the bucket with the database',
  cursors: 'Ending sync cursors',
}

const LABELS: Record<keyof Totals, string> = {
  objectsChecked: 'objects checked',
  photosRestored: 'photos restored',
  duplicates: 'objects left to the sweep, since their owner has the same photo or has deleted it',
  rowsDropped: 'rows dropped, since their object is gone',
  accountsErased: 'accounts erased again',
  kept: 'objects kept without a row, since they name no owner',
  feedsRestarted: 'users whose phones will sync afresh',
}

const TOTALS = Object.keys(LABELS) as (keyof Totals)[]

/** The server's advice for a bucket that an operator may vouch for. */
const CAN_BE_CONFIRMED = / If it is the right bucket.*/

export function registerRecover(program: Command): void {
  withOperatorOptions(program.command('recover'))
    .description('after a restore, bring the database back into agreement with the bucket')
    .option('--dry-run', 'only say what would be done')
    .option('--yes', "take the bucket as this database's without asking, if the two cannot tell")
    .addHelpText('after', '\nIt is safe to interrupt. Run it again to go on.')
    .action(recover)
}

async function recover(options: Options): Promise<void> {
  const { dryRun = false } = options
  const server = serverAsOperator(options)
  const totals = Object.fromEntries(TOTALS.map((name) => [name, 0])) as Totals

  const first = await firstStep(new ApiClient(server), options)
  const api = new ApiClient(server, undefined, stopController().signal)
  let { step } = first

  try {
    for (report(step, totals); step.cursor !== null; report(step, totals)) {
      const json = { dryRun, confirmBucket: first.confirmBucket, cursor: step.cursor }
      step = (await api.call<RecoveryStep>(requestFor(json))).data
    }
  } finally {
    console.log(tabulate(TOTALS.map((name) => [String(totals[name]), LABELS[name]])))
    if (!step.done) console.log('The recovery is not finished. Run it again to go on.')
  }
  console.log(
    dryRun ? 'That is what it would do. Nothing was changed.' : 'The recovery is finished.',
  )
}

async function firstStep(
  api: ApiClient,
  { dryRun, yes }: Options,
): Promise<{ step: RecoveryStep; confirmBucket: boolean }> {
  const answer = await api.send<RecoveryStep>({ ...requestFor({ dryRun }), isRepeatable: false })
  if (answer.body.data) return { step: answer.body.data, confirmBucket: false }

  const reason = api.explain(answer)
  if (!CAN_BE_CONFIRMED.test(reason)) throw new Error(reason)
  if (!yes) await confirm(reason.replace(CAN_BE_CONFIRMED, ' Is it the right bucket all the same?'))

  const { data } = await api.call<RecoveryStep>(requestFor({ dryRun, confirmBucket: true }))
  return { step: data, confirmBucket: true }
}

function requestFor(json: RecoveryRequest): ApiRequest {
  return { method: 'POST', path: '/admin/recover', json }
}

function report({ stage, counts, kept }: RecoveryStep, totals: Totals): void {
  const done: Totals = { ...counts, kept: kept.length }
  for (const name of TOTALS) totals[name] += done[name]

  for (const key of kept) console.log(`Kept, with no owner: ${key}`)
  console.error(
    `${STAGE_NAMES[stage]}: ${totals.objectsChecked} objects checked, ${totals.photosRestored} restored`,
  )
}
