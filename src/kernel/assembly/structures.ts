// engine/scan/program.ts writes these structures, and holds the same offsets and codes.

/** How a set's three vectors are read. engine/scan/program.ts explains each. */
export const enum SetKind {
  FLOOR,
  FLOOR_BUT_ONE,
  TABLE,
  EMPTY,
}

/** Fixed text, then the longest run of bytes from a set. */
@unmanaged
export class Step {
  literal: v128
  literalMask: i32
  literalLength: i32
  kind: SetKind
  /** Only for a table: whether the run may not be empty, and whether it goes on past Go's escapes. */
  nonEmpty: bool
  escapes: bool
  /** The kernel's own note: whether many runs were longer than a vector last time. */
  oftenLong: bool
  // The set follows twice: without the bytes beyond ASCII, and then with those that it allows.
}

export const SET_AT: usize = 32
export const SET_SIZE: usize = 48

export enum Code {
  CONSTANT,
  ASK,
  INTEGER,
  DECIMAL,
  TEXT_HASH,
  ADDRESS_HASH,
  PATH,
  TIME,
  TEMPLATE,
  TEXT,
  ADDRESS,
  PATH_TEXT,
  PATH_HASH,
}

/** Turns the text from one step's run to another's into an 8-byte cell. */
@unmanaged
export class Op {
  code: Code
  /** Names the host's function for this op, and keeps its memo entries apart. Never 0. */
  reader: i32
  /** The indexes of the two steps, and the length of the first one's fixed text. */
  first: usize
  last: usize
  skip: usize
  column: usize
  /** CONSTANT: the cell. DECIMAL: the divisor. TIME: the base, 60 or 100. For a path: the forms in paths.ts. */
  number: f64
  /** For a path: how many segments matter. TIME: where the seconds are. */
  count: i32
  /** The kernel's own count. */
  misses: i32
}

@unmanaged
export class Layout {
  steps: usize
  stepCount: usize
  ops: usize
  opCount: usize
  /** Layouts form a ring. */
  next: Layout
  hits: u32
}

export const STEP_SIZE: usize = 128
export const OP_SIZE: usize = 48
