import { patterned } from '../line-pattern.ts'
import { ENTRY } from '../vocabulary.ts'

export const klog = patterned({
  name: 'klog',
  about: "Kubernetes' klog, and glog",
  starts: /[IWEF]/,
  has: '] ',
  dialect: ENTRY,
  entry: 'begins',
  pattern: ['<level:[IWEF]><time:n> <time:[\\d:.]><:pad><pid:n> <logger>:<line:n>] <message:rest>'],
})
