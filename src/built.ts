import { fileURLToPath } from 'node:url'

/** The path of a file that the build makes. It holds from src/ and from a bundle in dist/ alike. */
export function builtFile(name: string): string {
  return fileURLToPath(new URL(`../dist/${name}`, import.meta.url))
}
