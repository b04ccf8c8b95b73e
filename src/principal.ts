// Code from the templates of version 1 imports these from here.
export * from './auth/principal.ts'
export * from './auth/scopes.ts'
