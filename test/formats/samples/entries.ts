// Lines of application logs: the format that must claim each, the line, its level and its logger.
// All have the same time, given the year, and the same message.
export const ENTRY = { time: Date.UTC(2024, 2, 3, 10), message: 'Cart saved again' }

const M = ENTRY.message
const ISO = '2024-03-03T10:00:00Z'
const T = '2024-03-03 10:00:00'

export const ENTRY_LINES = [
  ['application', `${T},000 [main] INFO  com.shop.Cart - ${M}`, 'INFO', 'com.shop.Cart'],
  ['application', `${T},000 WARN [pool-1 worker] com.shop.Cart: ${M}`, 'WARN', 'com.shop.Cart'],
  ['application', `${T} ERROR Cart:42 - ${M}`, 'ERROR', 'Cart'],
  ['application', `${ISO}  INFO 7 --- [shop] [   main] c.s.Cart     : ${M}`, 'INFO', 'c.s.Cart'],
  ['application', `[2024-03-03T10:00:00,000][WARN ][o.e.n.Node   ] ${M}`, 'WARN', 'o.e.n.Node'],
  ['application', `[${T},000] INFO ${M} (kafka.server.Broker)`, 'INFO', 'kafka.server.Broker'],
  ['application', `24/03/03 10:00:00 INFO SparkContext: ${M}`, 'INFO', 'SparkContext'],
  ['application', `03-Mar-2024 10:00:00.000 SEVERE [org.shop.Cart] ${M}`, 'SEVERE', 'org.shop.Cart'],
  ['application', `INFO  [main] ${T},000 Cart.java:42 - ${M}`, 'INFO', 'Cart.java'],
  ['application', `${T},000 - shop.cart - WARNING - ${M}`, 'WARNING', 'shop.cart'],
  ['application', `${T},000:ERROR:root:${M}`, 'ERROR', 'root'],
  ['application', `${T}.000 | DEBUG    | shop.cart:save:42 - ${M}`, 'DEBUG', 'shop.cart'],
  ['application', `[${T} +0000] [7] [INFO] ${M}`, 'INFO'],
  ['application', `2024/03/03 10:00:00 ${M}`],
  ['application', `2024/03/03 10:00:00 WARN ${M}`, 'WARN'],
  ['application', `${ISO}\tinfo\tshop/cart.go:42\t${M}`, 'info', 'shop/cart.go'],
  ['application', `${T}.000 +00:00 [WRN] ${M}`, 'WRN'],
  ['application', `${ISO} error: ${M}`, 'error'],
  ['klog', `W0303 10:00:00.000000       7 cart.go:42] ${M}`, 'W', 'cart.go'],
  ['nginx-error', `2024/03/03 10:00:00 [crit] 7#7: ${M}`, 'crit'],
  [
    'apache-error',
    `[Sun Mar 03 10:00:00.000000 2024] [core:warn] [pid 7:tid 8] [client 192.0.2.7:1] ${M}`,
    'warn',
    'core',
  ],
  ['apache-error', `[Sun Mar  3 10:00:00 2024] [error] ${M}`, 'error'],
  ['monolog', `[2024-03-03T10:00:00.000000+00:00] app.NOTICE: ${M}`, 'NOTICE', 'app'],
  ['postgresql', `${T}.000 UTC [7] ann@shop LOG:  ${M}`, 'LOG'],
  ['postgresql', `${T} UTC:192.0.2.7(1):ann@shop:[7]:FATAL:  ${M}`, 'FATAL'],
  ['ruby', `W, [2024-03-03T10:00:00.000000 #7]  WARN -- shop: ${M}`, 'WARN', 'shop'],
  ['celery', `[${T},000: INFO/MainProcess] ${M}`, 'INFO'],
  ['env-logger', `[${ISO} INFO  shop::cart] ${M}`, 'INFO', 'shop::cart'],
  ['free text in syslog', `Mar  3 10:00:00 web1 shop[7]: ${M}`, undefined, 'shop'],
  ['free text in syslog', `<12>1 ${ISO} web1 shop 7 - - ${M}`, 'warning', 'shop'],
  ['logfmt', `logger=cart t=${ISO} level=warn msg="${M}" path=/var/lib/shop`, 'warn', 'cart'],
  ['json', JSON.stringify({ level: 40, time: ENTRY.time, pid: 7, name: 'shop', msg: M }), 40, 'shop'],
  ['serilog', JSON.stringify({ '@t': ISO, '@m': M, SourceContext: 'Shop.Cart' }), 'Information', 'Shop.Cart'],
  ['free text in fluentd', JSON.stringify({ level: 'warn', message: `\x1b[33m${M}\x1b[0m`, timestamp: ISO }), 'warn'],
]
