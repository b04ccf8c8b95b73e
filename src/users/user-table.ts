// Code from the templates of version 1 imports these from here.
export * from '../schema/user-table.ts'
