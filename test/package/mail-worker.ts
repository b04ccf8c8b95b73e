import { createLimits, rateLimited } from 'fstop'

const mailer = { send: async (to: string) => `Sent to ${to}` }

/** Someone else's Worker, which wants only a limit from fstop. */
export default {
  async fetch(_request: Request, { url, token }: { url: string; token: string }) {
    const { limiter } = createLimits({ url, token, timeoutMs: 1000, outage: 'deny' })
    const rules = [{ name: 'sends', max: 10, window: '10m' }] as const
    const mail = rateLimited(mailer, { name: 'mail', user: 'ada', limiter, rules: { send: rules } })

    return new Response(await mail.send('grace@example.com'))
  },
}
