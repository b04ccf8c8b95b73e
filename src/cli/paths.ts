import { resolve } from 'node:path'

/** The folder of fstop's package.json: the checkout, or the installed package. */
export const PACKAGE_ROOT: string = resolve(import.meta.dirname, '..', '..')
