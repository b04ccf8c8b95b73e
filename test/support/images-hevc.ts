// A HEIC that really decodes, with no encoder: HEVC lets a block hold its samples raw ("PCM").
import { uint } from './images-formats.ts'
import { box, ftyp, fullBox, irot, ispe } from './images-heif.ts'

const SIDE = 32

const bits = (length, value) => value.toString(2).padStart(length, '0')
/** Exponential-Golomb code. */
const golomb = (...values) =>
  values.map((value) => bits(2 * Math.floor(Math.log2(value + 1)) + 1, value + 1)).join('')

/** Fields as bits, closed with a one and filled up to a whole byte. */
const packed = (...fields) =>
  Buffer.from(`${fields.join('')}1`.match(/.{1,8}/g).map((byte) => `0b${byte.padEnd(8, '0')}`))

/** HEVC's "NAL unit", in which two zero bytes are followed by an escape. */
function unit(type, ...contents) {
  const text = Buffer.concat(contents.map((content) => Buffer.from(content))).toString('hex')
  const escaped = text
    .match(/../g)
    .join(' ')
    .replaceAll(/00 00(?= 0[0-3])/g, '00 00 03')
  return Buffer.from([type << 1, 1, ...Buffer.from(escaped.replaceAll(' ', ''), 'hex')])
}

const MAIN_PROFILE = bits(8, 1) + bits(32, 0x6000_0000) + bits(48, 0) + bits(8, 30)

// biome-ignore format: one group of fields a line
const PARAMETER_SETS = [
  unit(32, packed('0000110000000001', bits(16, 0xffff), MAIN_PROFILE, '1111', '000000100')),
  unit(33, packed(
    '00000001', MAIN_PROFILE,
    golomb(0, 1, SIDE, SIDE), '0', golomb(0, 0, 0), '1111', // 4:2:0 in 8 bits
    golomb(2, 0, 0, 3, 0, 0), '000', // one block of 32 × 32
    '1', bits(4, 7), bits(4, 7), golomb(2, 0), '1', // which may be raw
    golomb(0), '00000',
  )),
  unit(34, packed('11', '0000000', '111', '000', '11', '0000000000', '1', '00')),
]

/** 32 × 32 pixels, stored with the left half dark and the right half light. */
export function decodableHeic({ quarterTurns = 0 } = {}) {
  const luma = Array.from({ length: SIDE * SIDE }, (_, at) => (at % SIDE < SIDE / 2 ? 16 : 235))
  const grey = Buffer.alloc((SIDE * SIDE) / 2, 128)
  // The arithmetic coder's bytes for "this block is raw" and "the picture ends".
  const slice = unit(19, packed('10', golomb(0, 2, 0)), [0x86, 0x80], luma, grey, [0xfe, 0x80])

  const head = ftyp('heic', 'mif1', 'heic')
  const data = Buffer.concat([uint(4, slice.length), slice])
  const extent = [uint(2, 1), uint(4, head.length + 8), uint(4, data.length)]
  const sets = PARAMETER_SETS.flatMap((set) => [[set[0] >> 1, 0, 1], uint(2, set.length), set])
  const hvcC = box(
    'hvcC',
    Buffer.from('0101600000000000000000001ef000fcfdf8f800000f03', 'hex'),
    ...sets,
  )

  const meta = fullBox(
    'meta',
    0,
    fullBox('hdlr', 0, uint(4, 0), 'pict', Buffer.alloc(13)),
    fullBox('pitm', 0, uint(2, 1)),
    fullBox('iinf', 0, uint(2, 1), fullBox('infe', 2, uint(2, 1), uint(2, 0), 'hvc1\0')),
    fullBox('iloc', 0, [0x44, 0], uint(2, 1), uint(2, 1), uint(2, 0), ...extent),
    box(
      'iprp',
      box('ipco', hvcC, ispe(SIDE, SIDE), irot(quarterTurns)),
      fullBox('ipma', 0, uint(4, 1), uint(2, 1), [3, 0x81, 2, 0x83]),
    ),
  )
  return Buffer.concat([head, box('mdat', data), meta])
}
