import { expect, test } from 'vitest'
import { parse } from '../support/parse.ts'

const TIME = '2024-03-25 10:00:01'

test('between semicolons, a comma before three digits is a decimal mark', () => {
  const rows = ['87,125', '1.250,5', '1,250,000'].map((cell) => `${TIME};/cart;${cell}`)
  expect(parse(['time;path;duration_ms', ...rows]).map(({ duration }) => duration)).toEqual([0.087125, 1.2505, 1250])
})

test("a load balancer's stages are added up after a spreadsheet has respelled them", () => {
  const header = 'Time;Request Url;Request Processing Time;TARGET_PROCESSING_TIME;response_processing_time'
  expect(parse([header, `${TIME};/cart;0,001;0,25;0`])).toMatchObject([{ path: '/cart', duration: 0.251 }])
})

test('a space after each comma is no part of a level or a logger', () => {
  expect(parse(['Date, Level, Logger, Message', `${TIME}, ERROR, cart, full`])).toMatchObject([
    { level: 'ERROR', logger: 'cart' },
  ])
})

test("a header is known by a product's columns alone", () => {
  const header = 'TimeGenerated [UTC],clientIP_s,requestUri_s,httpStatus_d,timeTaken_d,serverRouted_s'
  expect(parse([header, '"3/25/2024, 10:00:01.000 AM",192.0.2.7,/cart,200,2,a'], { tz: 'Asia/Tokyo' })).toMatchObject([
    { time: Date.UTC(2024, 2, 25, 10, 0, 1), ip: '192.0.2.7', path: '/cart', status: 200, duration: 2 },
  ])
})

test.for([
  [
    "Athena's table of a classic load balancer",
    'timestamp,request_processing_time,backend_processing_time,client_response_time,elb_response_code,url',
    '2.5E-2,0.1,0.0,200,http://shop:80/cart',
  ],
  [
    "Athena's table of S3",
    'requestdatetime,bucketowner,request_uri,httpstatus,totaltime',
    'a,"""GET /cart HTTP/1.1""",200,125',
  ],
  ['units in brackets', 'Time,URL,HTTP Status Code,Response Time [ms]', 'localhost:8080/cart,200,125'],
  [
    "Kibana's column of whole lines",
    '@timestamp,event.original',
    '"::1 - - [25/Mar/2024:10:00:01 +0000] ""GET /cart HTTP/1.1"" 200 5 0.125"',
  ],
])('%s', ([, header, row]) => {
  expect(parse([header, `${TIME},${row}`])).toMatchObject([{ path: '/cart', status: 200, duration: 0.125 }])
})

test('a line that is a JSON string is read without its escapes', () => {
  const lines = [
    '::1 - - [25/Mar/2024:10:00:01 +0000] "GET /cart HTTP/1.1" 200 5',
    `time:${TIME}\tpath:/cart\tstatus:200`,
  ]
  expect(parse(lines.map((line) => JSON.stringify(line)))).toMatchObject(Array(2).fill({ path: '/cart', status: 200 }))
})

test.for([
  ['after', ['{"records": [RECORD,', 'RECORD,', 'RECORD]}']],
  ['before', ['{"records":[RECORD', ',RECORD', ',RECORD]}']],
])('a list of records may be broken %s its commas', ([, lines]) => {
  const record = JSON.stringify({ time: TIME, level: 'info', tags: {} })
  expect(parse(lines.map((line) => line.replace('RECORD', record)))).toMatchObject(Array(3).fill({ level: 'info' }))
})

test('text that was unknown by itself is a row under a header', () => {
  const outcomes = parse([...Array(20).fill('/cart,200,a'), 'path,status,method', '/cart,200,a'])
  expect(outcomes.filter(({ malformed }) => malformed).length).toBe(20)
  expect(outcomes.at(-1)).toMatchObject({ path: '/cart', status: 200 })
})
