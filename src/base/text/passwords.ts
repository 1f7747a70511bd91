/** A message can quote a mistyped argument, and any argument can be a URL or a setting that holds a password. */
export function withoutPasswords(message: string): string {
  return message
    .replace(/(:\/\/[^\s:/@]*:)\S{1,256}@/g, '$1***@')
    .replace(/((?:password|secret|auth\.token|user\.info|SharedAccessKey)=)\S+/gi, '$1***')
}
