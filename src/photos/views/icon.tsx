import type { FC } from 'hono/jsx'

/** One of /assets/icons. With no label it is only an ornament. */
export const Icon: FC<{ name: string; label?: string }> = ({ name, label }) =>
  label ? (
    <span class={`icon ${name}`} role="img" aria-label={label} />
  ) : (
    <span class={`icon ${name}`} />
  )
