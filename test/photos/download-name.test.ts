import { expect, test } from 'vitest'
import { downloadName } from '../../src/photos/images/download-name.ts'

test.each([
  ['blob', 'image/jpeg', 'blob.jpg'],
  ['IMG_1.jpg', 'image/heic', 'IMG_1.heic'],
  ['IMG_1.MOV', 'video/mp4', 'IMG_1.mp4'],
  ['IMG_1.HEIC', 'image/jpeg', 'IMG_1.jpg'],
  ['PXL_1.MP', 'video/mp4', 'PXL_1.MP.mp4'],
  ['Scan 12.05.1998', 'image/png', 'Scan 12.05.1998.png'],
  ['page.html', 'image/gif', 'page.html.gif'],
  ['file:///var/mobile/DCIM/IMG_1.JPG', 'image/jpeg', 'IMG_1.JPG'],
  ['C:\\fakepath\\Пляж.png', 'image/png', 'Пляж.png'],
  ['content://media/external/images/1042', 'image/webp', '1042.webp'],
  [' dusk.jpg. \r\n', 'image/jpeg', 'dusk.jpg'],
  ['a\u202egnp.jpg', 'image/jpeg', 'agnp.jpg'],
  ['jpg', 'image/jpeg', 'jpg.jpg'],
])('%j, a file of type %s, is saved as %s', (filename, type, expected) => {
  expect(downloadName('id', filename, type)).toBe(expected)
})

test.each([
  ['a.JPEG', 'image/jpeg'],
  ['a.jfif', 'image/jpeg'],
  ['a.HIF', 'image/heic'],
  ['a.heic', 'image/heif'],
  ['a.NEF', 'image/tiff'],
  ['a.3gp', 'video/mp4'],
  ['می\u200cروم 👨‍👩‍👧.jpg', 'image/jpeg'],
])('%s stays as it is for %s', (filename, type) => {
  expect(downloadName('id', filename, type)).toBe(filename)
})

test.each([null, '', 'DCIM/', '../..', '.jpg', '.png', ' '])('%j gives way to the id', (name) => {
  expect(downloadName('id', name, 'image/jpeg')).toBe('id.jpg')
})
