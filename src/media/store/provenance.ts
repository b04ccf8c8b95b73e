// An original carries all that is needed to give it a row again, should the database lose that.

/** R2 allows more, but this much is safe for any tool that copies a bucket through the S3 API. */
const MAX_METADATA_BYTES = 2000

export interface Provenance {
  readonly owner: string
  /** The installation's id, and the identity of the database that admitted the upload. */
  readonly installation: string
  readonly database: string
}

/** An original's custom metadata. It leaves out details that do not fit. */
export function metadataFor(provenance: Provenance, details: string): Record<string, string> {
  const whole = { ...provenance, details }
  const bytes = new TextEncoder().encode(Object.entries(whole).flat().join('')).length

  return bytes <= MAX_METADATA_BYTES ? whole : { ...provenance }
}

/** Undefined for an original that version 1 stored. */
export function provenanceOf({ customMetadata = {} }: R2Object): Provenance | undefined {
  const { owner, installation = '', database = '' } = customMetadata
  return owner === undefined ? undefined : { owner, installation, database }
}
