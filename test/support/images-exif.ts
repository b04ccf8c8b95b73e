// A writer of EXIF and XMP that, unlike a real one, writes whatever it is told to.

const TYPES = {
  ascii: [2, 1, 'UInt8'],
  short: [3, 2, 'UInt16'],
  long: [4, 4, 'UInt32'],
  rational: [5, 4, 'UInt32'],
  undefined: [7, 1, 'UInt8'],
  srational: [10, 4, 'Int32'],
  double: [12, 8, 'Double'],
}

/** Each field's directory, tag and usual type. */
const FIELDS = {
  description: ['main', 0x010e, 'ascii'],
  windowsTitle: ['main', 0x9c9b, 'undefined'],
  make: ['main', 0x010f, 'ascii'],
  model: ['main', 0x0110, 'ascii'],
  orientation: ['main', 0x0112, 'short'],
  modifiedAt: ['main', 0x0132, 'ascii'],
  exifPointer: ['main', 0x8769, 'long'],
  gpsPointer: ['main', 0x8825, 'long'],
  exposureTime: ['exif', 0x829a, 'rational'],
  fNumber: ['exif', 0x829d, 'rational'],
  iso: ['exif', 0x8827, 'short'],
  exposureIndex: ['exif', 0x8832, 'long'],
  takenAt: ['exif', 0x9003, 'ascii'],
  createdAt: ['exif', 0x9004, 'ascii'],
  modifiedOffset: ['exif', 0x9010, 'ascii'],
  takenOffset: ['exif', 0x9011, 'ascii'],
  createdOffset: ['exif', 0x9012, 'ascii'],
  aperture: ['exif', 0x9202, 'rational'],
  userComment: ['exif', 0x9286, 'undefined'],
  takenFraction: ['exif', 0x9291, 'ascii'],
  createdFraction: ['exif', 0x9292, 'ascii'],
  focalLength: ['exif', 0x920a, 'rational'],
  makerNote: ['exif', 0x927c, 'undefined'],
  lens: ['exif', 0xa434, 'ascii'],
  latitudeRef: ['gps', 1, 'ascii'],
  latitude: ['gps', 2, 'rational'],
  longitudeRef: ['gps', 3, 'ascii'],
  longitude: ['gps', 4, 'rational'],
}

/**
 * A TIFF block. A field is a plain value (`takenAt: '2024-04-13T20:35:31'`, `latitude: -33.9`), or
 * `{ type, value, directory }` to write it as it stands; a rational is then a pair of numbers.
 */
export function exifBlock(fields = {}, { bigEndian = false } = {}) {
  const order = bigEndian ? 'BE' : 'LE'
  const directories = { main: [], exif: [], gps: [] }

  for (const [name, given] of Object.entries({ ...hemispheres(fields), ...fields })) {
    if (given === undefined) continue
    const [usualDirectory, tag, usualType] = FIELDS[name]
    const field = given.value === undefined ? { value: spelled(name, given) } : given
    const { type = usualType, directory = usualDirectory, value } = field
    directories[directory].push(entry(tag, type, value, order))
  }

  // The sub-directories come first, so that the main one can point to them.
  const pieces = []
  let offset = 8
  for (const [name, tag] of [
    ['exif', 0x8769],
    ['gps', 0x8825],
  ]) {
    if (directories[name].length === 0) continue
    directories.main.push(entry(tag, 'long', offset, order))
    pieces.push(directoryAt(offset, directories[name], order))
    offset += pieces.at(-1).length
  }

  return Buffer.concat([
    Buffer.from(bigEndian ? 'MM\0*' : 'II*\0'),
    numbers('long', [offset], order),
    ...pieces,
    directoryAt(offset, directories.main, order),
  ])
}

function hemispheres({ latitude, longitude }) {
  if (typeof latitude !== 'number') return {}
  return { latitudeRef: latitude < 0 ? 'S' : 'N', longitudeRef: longitude < 0 ? 'W' : 'E' }
}

function spelled(name, value) {
  if (name.endsWith('At')) return value.replace(/^(\d{4})-(\d\d)-(\d\d)T/, '$1:$2:$3 ')
  if (FIELDS[name][2] !== 'rational') return value
  if (FIELDS[name][0] !== 'gps') return [Math.round(value * 1e6), 1e6]

  const seconds = Math.round(Math.abs(value) * 3600e4)
  return [Math.floor(seconds / 3600e4), 1, Math.floor(seconds / 60e4) % 60, 1, seconds % 60e4, 1e4]
}

function entry(tag, type, value, order) {
  const [code, size] = TYPES[type]
  let data = value
  if (typeof value === 'string') data = Buffer.from(`${value}\0`)
  else if (!Buffer.isBuffer(value)) data = numbers(type, [value].flat(), order)

  return { tag, code, data, count: data.length / size / (type.endsWith('rational') ? 2 : 1) }
}

function numbers(type, values, order) {
  const [, size, method] = TYPES[type]
  const bytes = Buffer.alloc(size * values.length)
  for (const [index, value] of values.entries()) {
    bytes[`write${method}${size === 1 ? '' : order}`](value, index * size)
  }
  return bytes
}

function directoryAt(offset, entries, order) {
  const table = [numbers('short', [entries.length], order)]
  const values = []
  let free = offset + 2 + entries.length * 12 + 4

  for (const { tag, code, data, count } of entries.toSorted((a, b) => a.tag - b.tag)) {
    table.push(numbers('short', [tag, code], order), numbers('long', [count], order))
    if (data.length <= 4) {
      table.push(Buffer.concat([data], 4))
    } else {
      table.push(numbers('long', [free], order))
      values.push(data)
      free += data.length
    }
  }
  return Buffer.concat([...table, Buffer.alloc(4), ...values])
}

/** Apple's maker note, holding the id that pairs a Live Photo's still with its video. */
export function appleMakerNote(contentId: string): Buffer {
  const entries = [entry(0x0011, 'ascii', contentId, 'BE')]
  return Buffer.concat([Buffer.from('Apple iOS\0\0\x01MM'), directoryAt(14, entries, 'BE')])
}

/** IPTC records: their version, then a caption. */
export function iptcCaption(caption: string): Buffer {
  const text = Buffer.from(caption)
  return Buffer.from([0x1c, 2, 0, 0, 2, 0, 4, 0x1c, 2, 120, 0, text.length, ...text])
}

/** IPTC records, one for each keyword. */
export function iptcKeywords(...keywords: (string | Buffer)[]): Buffer {
  const records = keywords.map((keyword) => {
    const text = Buffer.from(keyword)
    return Buffer.from([0x1c, 2, 25, 0, text.length, ...text])
  })
  return Buffer.concat(records)
}

/** XMP's list of keywords, as an element for `xmpPacket`. */
export function xmpKeywords(...keywords: string[]): string {
  const items = keywords.map((keyword) => `<rdf:li>${keyword}</rdf:li>`).join('\n')
  return `<dc:subject><rdf:Bag>${items}</rdf:Bag></dc:subject>`
}

/** An XMP packet with `attributes` on its description and the XML `elements` inside it. */
export function xmpPacket(attributes = {}, elements = '') {
  const written = Object.entries(attributes).map(([name, value]) => `\n  ${name}="${value}"`)

  return `<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about=""
  xmlns:xmp="http://ns.adobe.com/xap/1.0/"
  xmlns:exif="http://ns.adobe.com/exif/1.0/"
  xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
  xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/"${written.join('')}>
${elements}
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>`
}
