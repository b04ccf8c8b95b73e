import { globSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'

const REPOSITORIES = ['src/repository/**/*.ts', 'src/**/{*-repository,drizzle-*,stored-*}.ts']

/** The imports of http/ that these files make, themselves or through any file that they import. */
function importsOfHttp(files: string[]) {
  const reached = new Set(files)
  const found = []

  for (const file of reached) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/ from '(\.[^']*\.tsx?)'/g)) {
      const imported = join(dirname(file), path)
      if (imported.startsWith('src/http/')) found.push({ file, imported })
      else reached.add(imported)
    }
  }
  return found
}

test('no repository depends on http/, even for a type', () => {
  const repositories = globSync(REPOSITORIES)

  expect(repositories).toContain('src/photos/upload/resumable/stored-uploads.ts')
  expect(importsOfHttp(repositories)).toEqual([])
})

test('the check follows imports through other files', () => {
  expect(importsOfHttp(['src/photos/photo-routes.ts'])).toContainEqual({
    file: 'src/photos/upload/upload-request.ts',
    imported: 'src/http/context.ts',
  })
})
