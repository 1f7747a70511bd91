import chdb
import shop as questions
from layouts import COMBINED, LTSV


def table(path, form, structure):
    escaped = path.replace("\\", "\\\\").replace("'", "\\'")
    return f"file('{escaped}', {form}, '{structure}')"


def ltsv(path):
    return table(path, "TSVRaw", ", ".join(f"{name} String" for name in LTSV))


def requests(path, spelling):
    """The lines, with expressions for their second and for the default rule."""
    if spelling == "json":
        lines = table(path, "JSONEachRow", "time_local String, request String, status UInt16, body_bytes_sent UInt32")
        return lines, "substring(time_local, 1, 20)", "status = 200 AND body_bytes_sent >= 100"
    if spelling == "combined":
        structure = ", ".join(f"{name} {'UInt32' if name in ('status', 'size') else 'String'}" for name in COMBINED)
        return table(path, "CSV", structure), "substring(stamp, 2, 20)", "status = 200 AND size >= 100"
    if spelling == "fluentd":
        lines = f"""(WITH splitByChar('\t', message, 6) AS f
            SELECT f[1] AS stamp, f[4] AS request, f[5] AS status, f[6] AS size
            FROM {table(path, "JSONEachRow", "message String")})"""
    else:
        lines = ltsv(path)
    return lines, "substring(stamp, 6, 20)", "status = 'status:200' AND toUInt32(substring(size, 6)) >= 100"


def rows(query):
    return [line.split("\t") for line in str(chdb.query(query, "TSV")).splitlines()]


def count_paths(path, spelling):
    lines, second, matches = requests(path, spelling)
    return rows(f"""
        WITH by_second AS (
            SELECT {second} AS moment, if({matches}, splitByChar('/', request, 2)[2], '-') AS segment, count() AS hits
            FROM {lines} GROUP BY moment, segment)
        SELECT intDiv(toUInt32(parseDateTime(moment, '%d/%b/%Y:%H:%i:%S', 'UTC')), 5) * 5 AS start, segment, sum(hits)
        FROM by_second GROUP BY start, segment
        SETTINGS input_format_csv_allow_whitespace_or_tab_as_delimiter = 1, format_csv_delimiter = ' '""")


def pvuv(path):
    return rows(f"""
        WITH by_minute AS (
            SELECT substring(stamp, 6, 17) AS moment, count() AS pv,
                uniqExact(cityHash64(client)) AS ips, uniqExact(cityHash64(client, browser)) AS uv
            FROM {ltsv(path)} GROUP BY moment)
        SELECT toUInt32(parseDateTime(moment, '%d/%b/%Y:%H:%i', 'UTC')), pv, ips, uv FROM by_minute""")


def tasks(path):
    events = table(path, "JSONEachRow", "Event String, `Task Info` Tuple(`Launch Time` Int64, `Finish Time` Int64)")
    return rows(f"""
        WITH spans AS (
            SELECT `Task Info`.1 AS launch, `Task Info`.2 AS finish, min(launch) OVER () AS origin
            FROM {events} WHERE Event = 'SparkListenerTaskEnd')
        SELECT arrayJoin(range(intDiv(launch - origin, 1000), intDiv(finish - origin, 1000) + 1)) AS step, count()
        FROM spans GROUP BY step""")


def shop_requests(path, spelling):
    if spelling == "json":
        lines = table(path, "JSONEachRow", "request_uri String, body_bytes_sent UInt32, request_time Float64")
        return f"SELECT request_uri AS url, body_bytes_sent AS size, request_time AS duration FROM {lines}"
    if spelling == "caddy":
        lines = table(path, "JSONEachRow", "request Tuple(uri String), size UInt32, duration Float64")
        return f"SELECT request.uri AS url, size, duration FROM {lines}"
    if spelling == "logfmt":
        return f"""WITH extractGroups(line, '{questions.LOGFMT}') AS p
            SELECT p[1] AS url, toUInt32(p[2]) AS size, toUInt32(p[3]) / 1000 AS duration
            FROM {table(path, "LineAsString", "line String")}"""
    structure = ", ".join(f"{name} {'UInt32' if name == 'size' else 'String'}" for name in questions.SPACED[spelling])
    duration = "toUInt32(splitByChar('/', timers)[5]) / 1000" if spelling == "haproxy" else "toFloat64(substring(rt, 4))"
    return f"SELECT *, splitByChar(' ', request, 2)[2] AS url, {duration} AS duration FROM {table(path, 'CSV', structure)}"


def shop(path, spelling, question):
    words = {
        "path": "cutQueryString(url)",
        "template": f"replaceRegexpOne(cutQueryString(url), '{questions.ID}', '/:id')",
        "p95": "quantile(0.95)(duration)",
        "top by period": "ORDER BY period, hits DESC, name LIMIT 10 BY period",
    }
    settings = "SETTINGS input_format_csv_allow_whitespace_or_tab_as_delimiter = 1, format_csv_delimiter = ' '"
    return questions.comparable(rows(f"{questions.sql(question, shop_requests(path, spelling), words)} {settings}"))


def levels(path):
    lines = table(path, "LineAsString", "line String")
    return rows(f"SELECT 'all', extract(line, '{questions.LEVEL}') AS level, count() FROM {lines} GROUP BY level HAVING level != ''")
