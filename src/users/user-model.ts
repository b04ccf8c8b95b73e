import { defineModel } from '../repository/model.ts'
import { users } from '../schema/user-table.ts'

/** A user owns one row of this table, their own, and may write none of it. */
export const userModel = defineModel({ name: 'user', table: users, owner: 'id', fillable: [] })

export type UserModel = typeof userModel
