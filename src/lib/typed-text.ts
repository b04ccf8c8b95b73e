// A form or a query has only text. Text that does not convert is left as it is, for a rule to refuse.

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i

export function numberOrText(text: string): number | string {
  return DECIMAL.test(text.trim()) ? Number(text) : text
}

export function parsedOrText(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}
