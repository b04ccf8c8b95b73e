import { expect, test } from 'vitest'
import { fillStub, withRelativeImports } from '../../../src/cli/generator/fill-stub.ts'

const view = { name: '$&{{on}}', on: true, none: [], list: [{ item: 'a' }, { item: 'b' }] }

test.each([
  ['{ {{name}} }', '{ $&{{on}} }'],
  ['{{#list}}{{#on}}{{item}},{{/on}}{{/list}}', 'a,b,'],
  ['{{#none}}some{{/none}}{{^none}}none{{/none}}{{^on}}off{{/on}}', 'none'],
  ['[\n  {{#list}}\n  {{item}},\n  {{/list}}\n]', '[\n  a,\n  b,\n]'],
])('%j is rendered', (stub, code) => {
  expect(fillStub(stub, view)).toBe(code)
})

test.each([
  ['{{nmae}}', '{{nmae}} is not a placeholder. Use name, on, none, list'],
  ['{{constructor}}', 'is not a placeholder'],
  ['{{#list}}{{item}}', '{{#list}} lacks its other half'],
  ['{{list}}', 'is a section'],
])('%j is refused', (stub, reason) => {
  expect(() => fillStub(stub, view)).toThrow(reason)
})

test.each([
  ['src/app.ts', './posts/post.ts'],
  ['src/posts/other.ts', './post.ts'],
  ['test/deep/posts/post.test.ts', '../../../src/posts/post.ts'],
])('an import in %s becomes %s', (path, relative) => {
  expect(withRelativeImports("import { a } from '~/src/posts/post.ts'", path)).toBe(
    `import { a } from '${relative}'`,
  )
})
