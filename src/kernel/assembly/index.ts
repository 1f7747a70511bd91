// The inner loops, in AssemblyScript. ../kernel.ts loads them.

export { placeCopies } from './copies'
export { foldHashes, gathered, replaceHashes } from './gather'
export { hashBytes } from './hash'
export { joined, joinedKeys, joinKeys, keyColumns } from './join-keys'
export { byteKinds, copyValues, lineEnds, recordStarts, walk } from './kafka-values'
export { findRows, placeIndex, writeKeys } from './key-index'
export { places } from './lines'
export { inflateLz4 } from './lz4'
export { chosen, endOfRun, invertMarks, joinMarks, listMarked, markEqual, markWithin, slots } from './marks'
export { admit, forgetSignatures } from './members'
export { clearMemo, placeMemo } from './memo'
export { declined, scan, setLayouts } from './scan'
export { measureParts, scatter, siftPart } from './sieve'
export { readHeads } from './spark-heads'

/** Where the kernel's own data ends, and the host's regions may begin. */
export const staticEnd: usize = __heap_base
export { writeSignatures } from './signature'
