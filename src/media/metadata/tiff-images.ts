// What the directories of a TIFF or DNG say about the images in it.
import type { Directory } from './tiff.ts'
import type { Size } from './values.ts'

export const IMAGE_TAG = {
  subfileType: 0x00fe,
  width: 0x0100,
  height: 0x0101,
  compression: 0x0103,
  photometric: 0x0106,
  make: 0x010f,
  subDirectories: 0x014a,
  dngVersion: 0xc612,
  defaultScale: 0xc61e,
  defaultCropSize: 0xc620,
  activeArea: 0xc68d,
}

/** A sensor's mosaic, and its linear values. */
const RAW_PHOTOMETRICS = [32803, 34892]

/** Those of Sony, Epson, Samsung (two), Nikon, Kodak and Pentax. */
const RAW_COMPRESSIONS = [32767, 32769, 32770, 32772, 34713, 65000, 65535]

export function isDng(first: Directory): boolean {
  return first.has(IMAGE_TAG.dngVersion)
}

/**
 * NEF, ARW, PEF and their like are TIFF structures too. Their first directory holds either sensor
 * data, or the camera's name and at most a thumbnail, with the sensor data in a directory below.
 */
export function isOtherRaw(first: Directory): boolean {
  if (!first.isWhole || isDng(first)) return false

  const holdsRaw =
    RAW_PHOTOMETRICS.includes(first.strictNumber(IMAGE_TAG.photometric) ?? 0) ||
    RAW_COMPRESSIONS.includes(first.strictNumber(IMAGE_TAG.compression) ?? 0)
  const pointsToRaw = first.has(IMAGE_TAG.make) && first.has(IMAGE_TAG.subDirectories)
  return holdsRaw || (pointsToRaw && !isMainImage(first))
}

/** Not a preview, a mask or a depth map. A page of a document counts. */
export function isMainImage(directory: Directory): boolean {
  const subfileType = directory.strictNumber(IMAGE_TAG.subfileType) ?? 0
  return directory.has(IMAGE_TAG.width) && (subfileType === 0 || subfileType === 2)
}

export function storedSize(image: Directory): Size {
  return {
    width: image.strictNumber(IMAGE_TAG.width) ?? 0,
    height: image.strictNumber(IMAGE_TAG.height) ?? 0,
  }
}

/** A DNG shows only a part of its sensor, whose pixels need not be square. */
export function croppedSize(image: Directory): Size {
  const stored = storedSize(image)
  const [top = 0, left = 0, bottom = stored.height, right = stored.width] = image.numbers(
    IMAGE_TAG.activeArea,
  )
  const [width = right - left, height = bottom - top] = image.numbers(IMAGE_TAG.defaultCropSize)
  const [across, down] = image.numbers(IMAGE_TAG.defaultScale)

  const fits = width >= 1 && width <= stored.width && height >= 1 && height <= stored.height
  return fits ? { width: width * (across || 1), height: height * (down || 1) } : stored
}
