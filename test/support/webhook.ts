import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'

/** A webhook on loopback. `answer` is given the response and how many requests have come, this one included. */
export async function webhook(answer = (response, _count) => response.end('ok')) {
  const posts = []
  const times = []
  const server = createServer(async (request, response) => {
    posts.push(await json(request))
    times.push(performance.now())
    answer(response, posts.length)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const close = () => server.close().closeAllConnections()
  onTestFinished(close)
  return { url: `http://127.0.0.1:${server.address().port}/hooks/s3cret?key=s3cret`, posts, times, close }
}
