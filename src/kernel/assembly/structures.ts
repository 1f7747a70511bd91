// engine/scan/program.ts writes these structures, and holds the same offsets and codes.

/** The first four say how a set's three vectors are read; engine/scan/program.ts explains each. */
export const enum StepKind {
  FLOOR,
  FLOOR_BUT_ONE,
  TABLE,
  EMPTY,
  MEMBERS,
  UNESCAPE,
  ENTER,
}

/** Fixed text, then the longest run of bytes from a set. */
@unmanaged
export class Step {
  literal: v128
  literalMask: i32
  literalLength: i32
  kind: StepKind
  /** Only for a table: whether the run may not be empty, and whether it goes on past Go's escapes. */
  nonEmpty: bool
  escapes: bool
  /** The kernel's own note: whether many runs were longer than a vector last time. */
  oftenLong: bool
  // The set follows twice: without the bytes beyond ASCII, and then with those that it allows.
}

/** A JSON object, or `key=value` pairs. Like the next, it has its own fields in the place of the fixed text. */
@unmanaged
export class MembersStep {
  /** Keeps this step's signatures apart from every other's. */
  salt: u64
  root: Key
}

/** Works on one member's value: it unescapes it, or enters it as a line. */
@unmanaged
export class ValueStep {
  /** The index of the list of its starts. */
  list: usize
  /** A bit for each control character that it may hold. */
  controls: i32
  needsNewline: i32
}

/** What a member's value is. engine/scan/keys.ts holds the same numbers. */
export const enum Kind {
  STRING = 1,
  SCALAR = 3,
  ONE_STRING = 5,
  ARRAY = 7,
  OBJECT = 9,
}

/** A key under one parent. engine/scan/keys.ts writes it. */
@unmanaged
export class Key {
  /** How it is written, with its `":` or `=`. */
  low: v128
  high: v128
  /** A bit for each byte of that. */
  mask: i32
  length: usize
  /** Null if it is too long to be known by those bytes. */
  parent: Key
  /** The list of its values' starts; that of their ends comes next. */
  starts: usize
  /** What it adds to a line's signature: its weight times its value's kind, or a flag that it shares with others. */
  weight: u64
  flag: u64
  /** The host's function for the keys under it, and whether those are `key=value` pairs. */
  reader: i32
  pairs: i32
  /** The kernel's own notes. */
  next: Key
  other: Key
  visit: u64
}

export const SET_AT: usize = 32
export const SET_SIZE: usize = 48

export enum Code {
  CONSTANT,
  ASK,
  INTEGER,
  DECIMAL,
  SECONDS,
  SUM,
  JSON_SCALAR,
  PROSE,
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
  /** TIME: whether the plain parser reads the text as a double first. */
  rounded: i32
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
  /** Whether it reads members. It then takes more lines than a fixed layout, but more slowly. */
  general: i32
}

export const STEP_SIZE: usize = 128
export const OP_SIZE: usize = 48
