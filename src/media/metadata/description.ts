const MAX_LENGTH = 500

/** What cameras and editors write when the user has written nothing. */
const FILLERS = [
  /^([A-Z-]+ ){0,3}DIGITAL (STILL )?CAMERA$/,
  /^(sony dsc|samsung( csc| camera pictures| digimax.*)?|exif_jpeg_\w+|jpeg|(digital )?camera)$/i,
  /^(default|untitled|unknown|none|null|\(null\)|n\/a|picture|image|screenshot)$/i,
  /^(description|image ?description|user comments?|binary comment|my beautiful picture)$/i,
  /^<(samsung|digimax|kenox|vluu)\b.*>$/i,
  // GoPro and DJI write the file's path on the card.
  /^dcim[\\/]\d{3}\S*$/i,
  // Huawei writes the camera's mode.
  /^(oz)?(bsh|btf|bt[mr]|btrhdr|bty|cof|dav|edf|fbt|[rs]?hdr|hdrpl|mde|nor|ptr|qrf|rbt|rpt|sdr)$/,
  // A firmware's version, and a list of settings.
  /^0(\.\d+)+$/,
  /^maker:\w,date:/i,
  /^(created with (the )?gimp|processed with vsco.*|lead technologies inc.*)$/i,
  // Padding, and text that a writer could not encode.
  /^[\s?*.\-_0\ufffd]*$/,
]

/** Settings, JSON, markup, or one word with digits in it. */
const MACHINE_TEXT = /[={}<>|_]|:.*;|^[\w+/.-]*\d[\w+/.-]*$|\ufffd/s

/** A description or title that is fit for Postgres, or null if it is a filler. Lines are kept. */
export function descriptionText(text: string | undefined): string | null {
  const lines = (text ?? '').split(/\r\n?|\n/).map((line) => line.replace(/\p{Cc}/gu, ' '))
  const cut = lines.join('\n').trim().slice(0, MAX_LENGTH)

  // The cut may have split an emoji in two.
  const description = cut
    .replace(/[\ud800-\udbff]$/, '')
    .trimEnd()
    .toWellFormed()
  return FILLERS.some((filler) => filler.test(description)) ? null : description
}

/** The same for a comment, where phones and apps mostly keep notes of their own. */
export function commentText(text: string | undefined): string | null {
  const comment = descriptionText(text)
  return comment === null || MACHINE_TEXT.test(comment) ? null : comment
}
