import { withoutPasswords } from '../base/text/passwords.ts'
import { visible } from '../base/text/visible.ts'

/** The last guard before stderr. A message can quote any argument, and a shell can make one of any file's name. */
export function safeMessage(message: string): string {
  return withoutPasswords(message).replace(/[^\n]+/g, visible)
}
