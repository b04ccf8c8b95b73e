import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { shell, succeed } from '../generated/commands.ts'
import { tempFolder } from '../support/shared.ts'

/** A release's source from git, with the dependencies that its own lock file names. */
export async function checkOut({ commit }): Promise<{ root: string }> {
  const project = { root: PACKAGE_ROOT }
  const checkout = { root: await tempFolder() }

  if ((await shell(project, `git cat-file -e ${commit}`)).status !== 0) {
    throw new Error(`This clone lacks the commit ${commit}. Run: git fetch --unshallow`)
  }
  await succeed(project, `git archive ${commit} | tar -x -C '${checkout.root}'`)
  await succeed(checkout, 'npm ci --include=dev --ignore-scripts --prefer-offline --no-audit')
  return checkout
}
