import { connect } from 'node:net'

/**
 * Sends a request's headers and the start of its body on a socket of its own, and then nothing.
 * `answer` gives the status with the fields of the JSON, or nothing if the connection ends first.
 */
export function stall(url, path, options) {
  const { method = 'POST', token, declared = 0, body = '', isReading = true } = options
  const headers = Object.entries(options.headers ?? {}).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  )
  const socket = connect(new URL(url).port, '127.0.0.1').on('error', () => {})
  const answer = Promise.withResolvers()

  let text = ''
  function onData(data) {
    text += data
    const [, status] = text.split(' ')
    if (text.endsWith('}')) answer.resolve({ status: Number(status), ...JSON.parse(bodyOf(text)) })
  }
  if (isReading) socket.on('data', onData).on('close', answer.resolve)

  socket.write(
    `${method} ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${declared}\r\n` +
      `Authorization: Bearer ${token}\r\n${headers.join('')}\r\n`,
  )
  socket.write(body)

  return {
    answer: answer.promise,
    send: (bytes) => socket.write(bytes),
    /** Ends the connection in good order. */
    close: () => socket.end(),
    hangUp: () => socket.resetAndDestroy(),
  }
}

function bodyOf(response) {
  return response.slice(response.indexOf('\r\n\r\n'))
}
