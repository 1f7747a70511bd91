import type { Listing } from '../aggregate/listing/listing.ts'
import { figuresOnly, type ResultTable } from '../aggregate/result.ts'
import type { ItemsReport, Pane, WindowStore } from './store.ts'

/** Passes records on as they come. They are printed before any checkpoint, so there is nothing to save. */
export class NoWindows implements WindowStore<Listing> {
  readonly open = 0
  private readonly waiting: ItemsReport[] = []

  isForgotten(): boolean {
    return false
  }

  add({ state }: Pane<Listing>): void {
    this.waiting.push({ type: 'items', items: state.items, bytes: state.bytes })
  }

  due(): ItemsReport[] {
    return this.rest()
  }

  rest(): ItemsReport[] {
    return this.waiting.splice(0)
  }

  total(): ResultTable {
    return figuresOnly(0, {})
  }

  panes(): Pane<Listing>[] {
    return []
  }

  goLive(): void {}
  save(): void {}
  load(): void {}
}
