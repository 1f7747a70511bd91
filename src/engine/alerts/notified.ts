/** What some notifications said. Its keys are stored, in checkpoints and in a group's state topic. */
export interface NotifiedChanges {
  /** In order: the id of an alert and a key, with the end of the window in which it fired, or with null if it resolved. */
  changes: [id: string, firedAt: number | null][]
  /** The end of the latest window that a notification has been about. */
  through?: number
}

/** What the receivers of notifications believe to be firing. */
export class Notified {
  readonly firing = new Map<string, number>()
  through: number | undefined

  apply({ changes, through }: NotifiedChanges): this {
    for (const [id, firedAt] of changes) {
      if (firedAt === null) this.firing.delete(id)
      else this.firing.set(id, firedAt)
    }
    this.through = through ?? this.through
    return this
  }

  save(): NotifiedChanges {
    return { changes: [...this.firing], through: this.through }
  }
}

/** Lets the members of a group notify once between them. */
export interface SharedNotified {
  /** Whether this member is the one that notifies. */
  readonly leads: boolean
  /** As of the messages of the state topic that this member has read. */
  readonly notified: Notified
  /** Tells the other members, and those that join later. */
  record(changes: NotifiedChanges): void
}
