import duckdb
import shop as questions
from layouts import COMBINED, LTSV


def literal(text):
    return "'" + text.replace("'", "''") + "'"


def columns(path, names, dialect):
    types = {name: "VARCHAR" for name in names}
    return f"read_csv({literal(path)}, columns = {types}, header = false, auto_detect = false, {dialect})"


def ltsv(path):
    return columns(path, LTSV, "delim = '\t', quote = '', escape = ''")


def objects(path, types):
    return f"read_ndjson({literal(path)}, columns = {types})"


def requests(path, spelling):
    """The lines, with expressions for their second and for the default rule."""
    if spelling == "json":
        types = {"time_local": "VARCHAR", "request": "VARCHAR", "status": "INTEGER", "body_bytes_sent": "INTEGER"}
        return objects(path, types), "substr(time_local, 1, 20)", "status = 200 AND body_bytes_sent >= 100"
    if spelling == "combined":
        lines = columns(path, COMBINED, "delim = ' ', quote = '\"'")
        return lines, "substr(stamp, 2, 20)", "status = '200' AND size::INTEGER >= 100"
    if spelling == "fluentd":
        split = f"SELECT string_split(message, '\t') AS f FROM {objects(path, {'message': 'VARCHAR'})}"
        lines = f"(SELECT f[1] AS stamp, f[4] AS request, f[5] AS status, f[6] AS size FROM ({split}))"
    else:
        lines = ltsv(path)
    return lines, "substr(stamp, 6, 20)", "status = 'status:200' AND substr(size, 6)::INTEGER >= 100"


def count_paths(path, spelling):
    lines, second, matches = requests(path, spelling)
    return duckdb.sql(f"""
        WITH by_second AS (
            SELECT {second} AS moment, if({matches}, split_part(request, '/', 2), '-') AS segment, count(*) AS hits
            FROM {lines} GROUP BY ALL)
        SELECT epoch(strptime(moment, '%d/%b/%Y:%H:%M:%S'))::BIGINT // 5 * 5, segment, sum(hits)
        FROM by_second GROUP BY ALL""").fetchall()


def pvuv(path):
    return duckdb.sql(f"""
        WITH by_minute AS (
            SELECT substr(stamp, 6, 17) AS moment, count(*) AS pv,
                count(DISTINCT hash(client)) AS ips, count(DISTINCT hash(client, browser)) AS uv
            FROM {ltsv(path)} GROUP BY ALL)
        SELECT epoch(strptime(moment, '%d/%b/%Y:%H:%M'))::BIGINT, pv, ips, uv FROM by_minute""").fetchall()


def tasks(path):
    events = objects(path, {"Event": "VARCHAR", "Task Info": 'STRUCT("Launch Time" BIGINT, "Finish Time" BIGINT)'})
    return duckdb.sql(f"""
        WITH spans AS (
            SELECT "Task Info"."Launch Time" AS launch, "Task Info"."Finish Time" AS finish, min(launch) OVER () AS origin
            FROM {events} WHERE Event = 'SparkListenerTaskEnd'),
        touched AS (SELECT unnest(generate_series((launch - origin) // 1000, (finish - origin) // 1000)) AS step FROM spans)
        SELECT step, count(*) FROM touched GROUP BY ALL""").fetchall()


def whole_lines(path):
    return columns(path, ["line"], "delim = '\x01', quote = '', escape = ''")


def shop_requests(path, spelling):
    if spelling == "json":
        types = {"request_uri": "VARCHAR", "body_bytes_sent": "INTEGER", "request_time": "DOUBLE"}
        return f"SELECT request_uri AS url, body_bytes_sent AS size, request_time AS duration FROM {objects(path, types)}"
    if spelling == "caddy":
        types = {"request": "STRUCT(uri VARCHAR)", "size": "INTEGER", "duration": "DOUBLE"}
        return f"SELECT request.uri AS url, size, duration FROM {objects(path, types)}"
    if spelling == "logfmt":
        parts = f"SELECT regexp_extract(line, '{questions.LOGFMT}', ['a', 'b', 'c']) AS p FROM {whole_lines(path)}"
        return f"SELECT p.a AS url, p.b::INTEGER AS size, p.c::INTEGER / 1000 AS duration FROM ({parts})"
    duration = "split_part(timers, '/', 5)::INTEGER / 1000" if spelling == "haproxy" else "substr(rt, 4)::DOUBLE"
    lines = columns(path, questions.SPACED[spelling], "delim = ' ', quote = '\"'")
    return f"SELECT * REPLACE (size::INTEGER AS size), split_part(request, ' ', 2) AS url, {duration} AS duration FROM {lines}"


def shop(path, spelling, question):
    words = {
        "path": "split_part(url, '?', 1)",
        "template": f"regexp_replace(split_part(url, '?', 1), '{questions.ID}', '/:id')",
        "p95": "approx_quantile(duration, 0.95)",
        "top by period": "QUALIFY row_number() OVER (PARTITION BY period ORDER BY hits DESC, name) <= 10",
    }
    return questions.comparable(duckdb.sql(questions.sql(question, shop_requests(path, spelling), words)).fetchall())


def levels(path):
    level = f"regexp_extract(line, '{questions.LEVEL}', 1)"
    return duckdb.sql(f"SELECT 'all', {level} AS level, count(*) FROM {whole_lines(path)} GROUP BY ALL HAVING level != ''").fetchall()


def export(path):
    fields = "strptime(stamp, '[%d/%b/%Y:%H:%M:%S') AS time, ip, split_part(url, '?', 1) AS path, status::INTEGER AS status, ua"
    duckdb.sql(f"COPY (SELECT {fields} FROM ({shop_requests(path, 'nginx')})) TO '/dev/stdout' (FORMAT json, USE_TMP_FILE false)")
    return []
