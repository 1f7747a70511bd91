import { UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { jsonText } from '../../base/text/json.ts'
import type { Destination } from '../../engine/runtime/destination.ts'
import { messagesOf } from './messages.ts'
import { Webhook } from './webhook.ts'

/** The error does not quote the value, which is a secret even when it is mistyped. */
function urlOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw new UsageError("--notify expects a webhook's URL, which begins with https:// or http://")
}

/** `--notify`. The run never waits for a webhook before its end. */
export function openWebhooks(
  urls: string[],
  facts: { source: string; notices: Notices; stop: AbortSignal },
): Destination {
  const webhooks = [...new Set(urls)].map((url) => new Webhook(urlOf(url), facts.notices))
  return {
    write(): void {},
    total(): void {},
    async flush(): Promise<void> {},
    notify(events, zone): void {
      for (const message of messagesOf(events, facts.source, zone)) {
        for (const webhook of webhooks) webhook.post(jsonText(message))
      }
    },
    async close(): Promise<void> {
      await Promise.all(webhooks.map((webhook) => webhook.close(facts.stop.aborted)))
    },
  }
}
