import { fromBase64 } from '../../lib/bytes.ts'

/** An ordinary JPEG of 64 × 48 pixels. The service has been seen to refuse a valid tiny PNG. */
const SOUND_IMAGE =
  '/9j/2wBDABALDA4MChAODQ4SERATGCgaGBYWGDEjJR0oOjM9PDkzODdASFxOQERXRTc4UG1RV19iZ2hnPk1xeXBkeFxl' +
  'Z2P/2wBDARESEhgVGC8aGi9jQjhCY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2NjY2Nj' +
  'Y2P/wAARCAAwAEADASIAAhEBAxEB/8QAFgABAQEAAAAAAAAAAAAAAAAAAwUG/8QAFhAAAwAAAAAAAAAAAAAAAAAAAAID' +
  '/8QAGAEBAQEBAQAAAAAAAAAAAAAAAwQCBgX/xAAXEQADAQAAAAAAAAAAAAAAAAAAAQMC/9oADAMBAAIRAxEAPwDHLMRZ' +
  'jrMVZnrPYU6ALMVZjrMVZhPZfOgCzFWY6zFWYL2XToAsxVmOsxVmE9l86EhZirMdZirM29nBzoAsxVmOsxVmE9l86ALM' +
  'VZjLMZZhPZfOgCzFWY6zEWYT2XToSFmKsx1mKszb2cHOgCzFWY6zFWYT2XzoAsxVmOsxVmC9l86ALMVZjrMVZhPZfOh/' +
  '/9k='

/** An image that any working decoder takes. */
export function soundImage(): ReadableStream<Uint8Array> {
  return new Blob([fromBase64(SOUND_IMAGE)]).stream()
}
