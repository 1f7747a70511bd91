// The inner loops, in AssemblyScript. ../kernel.ts loads them.
export { foldHashes, gathered, replaceHashes } from './gather'
export { arrangeRows, buckets, groupRows, groups, sumRequests, sums } from './groups'
export { hashBytes } from './hash'
export { chosen, endOfRun, invertMarks, joinMarks, listMarked, markWithin, slots } from './marks'
export { clearMemo, placeMemo } from './memo'
export { declined, scan, setLayouts } from './scan'
export { measureParts, scatter, siftPart } from './sieve'
export { readHeads } from './spark-heads'
