"""The questions about the long-tailed logs, and those logs' columns. logs/shop.js writes them."""
from collections import namedtuple

Question = namedtuple("Question", "key hourly only extra", defaults=[False, None, None])
QUESTIONS = {
    "clients": Question("ip"),
    "clients-hourly": Question("ip", hourly=True),
    "pages": Question("path"),
    "referers": Question("referer", only="referred"),
    "slow-pages": Question("path", extra="latency"),
    "visitors-by-page": Question("path", extra="visitors"),
    "endpoints": Question("template", extra="latency"),
    "agents": Question("ua"),
    "bots": Question("ip", only="bots"),
}

NGINX = "ip ident login stamp zone request status size referer ua rt upstream".split()
SYSLOG = "month day clock host program".split()
SPACED = {
    "nginx": NGINX,
    "syslog": SYSLOG + NGINX,
    "haproxy": SYSLOG + "peer stamp front back timers status size cookie set_cookie flags connections queues request".split(),
}
ID = r"/[0-9a-f-]{36}|/[0-9]+"
LOGFMT = r' path="([^"]*)" status=[0-9]+ bytes=([0-9]+) duration=([0-9]+)'
LEVEL = r"^[0-9-]{10} [0-9:,]{12} ([A-Z]+)"


def sql(question, requests, words):
    """`requests` selects url, size and duration; for nginx also ip, stamp, referer and ua. `words` are the engine's own."""
    key, hourly, only, extra = QUESTIONS[question]
    key = {"path": words["path"], "template": words["template"]}.get(key, key)
    test = {None: "true", "referred": "referer != '-'", "bots": "ua ILIKE '%bot%'"}[only]
    figures = {None: "", "latency": f", sum(size), {words['p95']}", "visitors": ", count(DISTINCT ip)"}[extra]
    hour = "substr(stamp, 14, 2)" if hourly else "'all'"
    groups = f"SELECT {hour} AS period, {key} AS name, count(*) AS hits{figures} FROM ({requests}) WHERE {test} GROUP BY ALL"
    return f"SELECT * FROM ({groups}) {words['top by period'] if hourly else 'ORDER BY hits DESC, name LIMIT 10'}"


def comparable(rows):
    """Each engine estimates a percentile in its own way, so that last column is worked out but not compared."""
    return [row[:4] for row in rows]
