import { once } from 'node:events'
import { createServer } from 'node:http'
import { sql } from 'drizzle-orm'
import { describe, expect, onTestFinished, test } from 'vitest'
import { codeOf, describeFailure } from '../../src/errors.ts'
import { connectDatabase, run } from '../../src/repository/drizzle/database.ts'
import { users } from '../../src/schema/user-table.ts'
import { useDatabase } from '../support/database.ts'

const database = useDatabase({ migrated: false })

const SENDINGS = { alone: (_db, query) => query, 'in a batch': (db, query) => db.batch([query]) }

describe.each(Object.entries(SENDINGS))('a query sent %s', (_, send) => {
  const failureOf = (db, query) =>
    run(send(db, query)).then(
      () => expect.unreachable(),
      (error) => error,
    )

  const BUGS = {
    'building it': sql`${sql.param('my secret', users.createdAt)}`,
    'encoding a parameter': sql`${{ text: 'my secret', count: 1n }}`,
    'mapping its rows': sql`${'my secret'}::text`.mapWith((value) => value.missing.field),
  }

  test.each(Object.entries(BUGS))('keeps the stack of a bug in %s', async (_, value) => {
    const db = connectDatabase({
      url: database.url,
      endpoint: database.endpoint,
      timeoutMs: 20_000,
    })

    const error = await failureOf(db, db.select({ value }).from(sql`generate_series(1, 1)`))

    expect(error).toBeInstanceOf(TypeError)
    expect(codeOf(error)).toBe('internal')
    expect(describeFailure(error)).toMatch(/^TypeError: .*\n +at /)
    expect(describeFailure(error)).not.toMatch(/my secret|generate_series/)
  })

  const startAnswer = (response, then?) =>
    response.writeHead(200, { 'content-length': 99 }).write('{"results":', then)
  const OUTAGES = {
    'the connection breaks': (response) => response.destroy(),
    'no answer comes': () => {},
    'the body breaks off': (response) => startAnswer(response, () => response.destroy()),
    'the body stalls': (response) => startAnswer(response),
    "an error's body stalls": (response) => response.writeHead(502).write('<html>'),
    'a gateway answers 200 with HTML': (response) => response.end('<html>'),
    'a gateway answers 400 with HTML': (response) => response.writeHead(400).end('<html>'),
    'a gateway answers 502 with HTML': (response) => response.writeHead(502).end('<html>'),
    'the JSON is not a result': (response) => response.end('{"results":[{}]}'),
    'Neon refuses the password': (response) => response.writeHead(400).end('{"message":"no"}'),
    'Postgres is shutting down': (response) => response.writeHead(400).end('{"code":"57P01"}'),
  }

  test.each(Object.entries(OUTAGES))('is an outage when %s', async (name, answer) => {
    const server = createServer((_request, response) => answer(response)).listen(0, '127.0.0.1')
    onTestFinished(() => server.close().closeAllConnections())
    await once(server, 'listening')
    const endpoint = `http://127.0.0.1:${server.address().port}/sql`
    const timeoutMs = /stalls|no answer/.test(name) ? 100 : 20_000

    for (const maxAnswerBytes of [undefined, 50, 1000]) {
      const db = connectDatabase({ url: database.url, endpoint, timeoutMs, maxAnswerBytes })

      const error = await failureOf(db, db.execute(sql`select ${'my secret'}`))

      expect(error).toMatchObject({ code: 'unavailable', service: 'database' })
      expect(describeFailure(error)).not.toContain('my secret')
    }
  })
})
