import duckdb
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


def clients(path):
    return duckdb.sql(f"""
        WITH by_hour AS (SELECT substr(stamp, 6, 14) AS moment, client, count(*) AS hits FROM {ltsv(path)} GROUP BY ALL)
        SELECT epoch(strptime(moment, '%d/%b/%Y:%H'))::BIGINT, substr(client, 6), hits FROM by_hour
        QUALIFY row_number() OVER (PARTITION BY moment ORDER BY hits DESC, client) <= 10""").fetchall()


def tasks(path):
    events = objects(path, {"Event": "VARCHAR", "Task Info": 'STRUCT("Launch Time" BIGINT, "Finish Time" BIGINT)'})
    return duckdb.sql(f"""
        WITH spans AS (
            SELECT "Task Info"."Launch Time" AS launch, "Task Info"."Finish Time" AS finish, min(launch) OVER () AS origin
            FROM {events} WHERE Event = 'SparkListenerTaskEnd'),
        touched AS (SELECT unnest(generate_series((launch - origin) // 1000, (finish - origin) // 1000)) AS step FROM spans)
        SELECT step, count(*) FROM touched GROUP BY ALL""").fetchall()
