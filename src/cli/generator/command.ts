import { type Command, Option } from 'commander'
import { TYPE_LIST } from './field-types.ts'
import type { Kind, MakeOptions } from './run.ts'

export function registerGenerator(program: Command): void {
  function add(kind: Kind, description: string, options: readonly Option[]): void {
    const command = program.command(`make:${kind}`).description(description)

    if (kind !== 'stubs') command.argument('<name>', 'such as BlogPost, blog_post or blog-post')
    for (const option of options) command.addOption(option)

    command
      .option('--dry-run', 'show the plan, and write nothing')
      .option('--force', 'overwrite files that exist')
      .addHelpText('after', '\nIt works in a checkout of fstop. See docs/generator.md.')
      .action(() => run(kind, { ...command.opts(), name: command.args[0] ?? '' }))
  }

  const model = new Option('--model <model>', 'the model to work on (default: from the name)')
  const fields = new Option(
    '--fields <fields>',
    `such as 'title:text,body:text?,stars:integer=0', where ? means optional and = gives a default. Types: ${TYPE_LIST}`,
  ).argParser((list: string, earlier?: string) => (earlier ? `${earlier},${list}` : list))

  add('entity', 'write a whole resource, from its table to its routes and a test', [
    fields,
    new Option('--sync', 'put its records in /api/changes, for apps that ask for their type'),
    new Option('--soft-deletes', 'give it a trash, with restore'),
    new Option(
      '--limit <calls/time>',
      'how often a user may create one, such as 5/1m (default: 60/10m)',
    ),
  ])
  add('repository', 'write and bind a repository, with its model if that is new', [model, fields])
  add('criteria', 'write a criterion', [model])
  add('presenter', 'write a presenter', [model, fields])
  add('validator', 'write a validator', [model, fields])
  add('stubs', "copy the generator's templates into the project, to be edited", [])

  const removal = program
    .command('remove:entity')
    .description('delete a generated resource, and write a migration that drops its table')
    .argument('<name>', 'such as BlogPost, blog_post or blog-post')
    .option('--dry-run', 'show the plan, and change nothing')
    .option('--force', 'go on, though files and rows will be lost')
    .action((name: string) => run('removal', { ...removal.opts(), name }))
}

async function run(kind: Kind | 'removal', options: MakeOptions): Promise<void> {
  const { make, remove } = await import('./run.ts')

  // Ctrl-C then ends only the tool that is running, and we live to take the changes back.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => {})

  const folder = process.cwd()
  console.log(await (kind === 'removal' ? remove(options, folder) : make(kind, options, folder)))
}
