/** An image on its way in. Nothing is read until `chunks` is, so refusing one costs nothing. */
export interface UploadBody {
  /** The length that the sender declared for the whole body, if it did. */
  readonly length: number | null
  /** The most bytes of `length` that may be something other than the image. */
  readonly overhead: number
  /** The image's bytes, once. They end without an error only if the whole body was sound. */
  chunks(): AsyncIterable<Uint8Array>
  /** The text that came with the image, complete once `chunks` has ended. */
  fields(): Record<string, string>
}
