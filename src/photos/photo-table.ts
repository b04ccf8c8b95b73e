// Resources that were added to version 1 import the table from here.
export { photos } from '../schema/photo-table.ts'
