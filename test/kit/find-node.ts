// Prints the folder of a major version of Node, and fetches it first if need be. For .ci/run.

import { delimiter } from 'node:path'
import { onNode } from './nodes.ts'

console.log((await onNode(Number(process.argv[2]))).PATH.split(delimiter)[0])
