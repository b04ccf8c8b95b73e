import worker from '../../../src/worker.ts'
import { unguarded } from './unguarded.ts'

export default unguarded(worker)
