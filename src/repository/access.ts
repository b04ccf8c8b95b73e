// Code from the templates of version 1 imports these from here.
export * from '../auth/access-lists.ts'
export * from './shorthands.ts'
