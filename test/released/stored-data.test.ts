import { RELEASES } from './releases.ts'
import { describeStoredData } from './stored-data.ts'

for (const release of RELEASES) describeStoredData(release)
