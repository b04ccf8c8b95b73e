export const BOUNDARY = '----boundary7MA4YWxk'
export const FORM_TYPE = `multipart/form-data; boundary=${BOUNDARY}`

/** A form written out by hand. A part is the end of its Content-Disposition, and its content. */
export function formOf(...parts) {
  const pieces = parts.flatMap(([disposition, content]) => [
    `--${BOUNDARY}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`,
    content,
    '\r\n',
  ])
  return Buffer.concat([...pieces, `--${BOUNDARY}--\r\n`].map((piece) => Buffer.from(piece)))
}
