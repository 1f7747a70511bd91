import polars as pl
import shop as questions
from layouts import COMBINED, LTSV

col = pl.col


def columns(path, names, **dialect):
    return pl.scan_csv(path, has_header=False, schema=dict.fromkeys(names, pl.String), **dialect)


def ltsv(path):
    return columns(path, LTSV, separator="\t", quote_char=None)


def requests(path, spelling):
    """The lines, with expressions for their second and for the default rule."""
    if spelling == "json":
        schema = {"time_local": pl.String, "request": pl.String, "status": pl.Int32, "body_bytes_sent": pl.Int32}
        matches = (col("status") == 200) & (col("body_bytes_sent") >= 100)
        return pl.scan_ndjson(path, schema=schema), col("time_local").str.slice(0, 20), matches
    if spelling == "combined":
        matches = (col("status") == "200") & (col("size").cast(pl.Int32) >= 100)
        return columns(path, COMBINED, separator=" "), col("stamp").str.slice(1), matches
    if spelling == "fluentd":
        fields = col("message").str.splitn("\t", 7).struct.rename_fields(LTSV[:7])
        lines = pl.scan_ndjson(path, schema={"message": pl.String}).select(fields).unnest("message")
    else:
        lines = ltsv(path)
    matches = (col("status") == "status:200") & (col("size").str.slice(5).cast(pl.Int32) >= 100)
    return lines, col("stamp").str.slice(5, 20), matches


def rows(query):
    return query.collect(engine="streaming").rows()


def count_paths(path, spelling):
    lines, second, matches = requests(path, spelling)
    segment = col("request").str.split_exact("/", 1).struct.field("field_1")
    by_second = lines.group_by(second=second, key=pl.when(matches).then(segment)).len()
    start = col("second").str.to_datetime("%d/%b/%Y:%H:%M:%S").dt.epoch("s") // 5 * 5
    return rows(by_second.group_by(start, col("key").fill_null("-")).agg(col("len").sum()))


def pvuv(path):
    client = col("client").hash()
    by_minute = ltsv(path).group_by(col("stamp").str.slice(5, 17))
    counts = by_minute.agg(pv=pl.len(), ips=client.n_unique(), uv=(client ^ col("browser").hash(1)).n_unique())
    return rows(counts.with_columns(col("stamp").str.to_datetime("%d/%b/%Y:%H:%M").dt.epoch("s")))


def tasks(path):
    schema = {"Event": pl.String, "Task Info": pl.Struct({"Launch Time": pl.Int64, "Finish Time": pl.Int64})}
    ends = pl.scan_ndjson(path, schema=schema).filter(col("Event") == "SparkListenerTaskEnd").unnest("Task Info")
    spans = ends.select(launch="Launch Time", finish="Finish Time").collect(engine="streaming")
    origin = spans["launch"].min()
    touched = pl.int_ranges((col("launch") - origin) // 1000, (col("finish") - origin) // 1000 + 1)
    return rows(spans.lazy().select(second=touched).explode("second").group_by("second").len())


def whole_lines(path):
    return columns(path, ["line"], separator="\x01", quote_char=None)


def piece(text, separator, index):
    return text.str.split_exact(separator, index).struct.field(f"field_{index}")


def shop_requests(path, spelling):
    if spelling == "json":
        lines = pl.scan_ndjson(path, schema={"request_uri": pl.String, "body_bytes_sent": pl.Int64, "request_time": pl.Float64})
        return lines.select(url="request_uri", size="body_bytes_sent", duration="request_time")
    if spelling == "caddy":
        lines = pl.scan_ndjson(path, schema={"request": pl.Struct({"uri": pl.String}), "size": pl.Int64, "duration": pl.Float64})
        return lines.with_columns(url=col("request").struct.field("uri"))
    if spelling == "logfmt":
        parts = whole_lines(path).select(col("line").str.extract_groups(questions.LOGFMT)).unnest("line")
        return parts.select(url="1", size=col("2").cast(pl.Int64), duration=col("3").cast(pl.Int64) / 1000)
    haproxy = spelling == "haproxy"
    duration = piece(col("timers"), "/", 4).cast(pl.Int64) / 1000 if haproxy else col("rt").str.slice(3).cast(pl.Float64)
    lines = columns(path, questions.SPACED[spelling], separator=" ")
    return lines.with_columns(col("size").cast(pl.Int64), url=piece(col("request"), " ", 1), duration=duration)


def shop(path, spelling, question):
    key, hourly, only, extra = questions.QUESTIONS[question]
    lines = shop_requests(path, spelling)
    if only:
        lines = lines.filter(col("referer") != "-" if only == "referred" else col("ua").str.contains("(?i)bot"))
    page = piece(col("url"), "?", 0)
    name = {"path": page, "template": page.str.replace(questions.ID, "/:id")}.get(key, col(key))
    figures = {None: [], "latency": [col("size").sum(), col("duration").quantile(0.95)], "visitors": [col("ip").n_unique()]}[extra]
    order = {"by": ["len", "name"], "descending": [True, False]}
    if hourly:
        groups = lines.group_by(period=col("stamp").str.slice(13, 2), name=name).len()
        leaders = groups.filter(col("len") >= col("len").top_k(10).min().over("period"))
        return rows(leaders.sort(**order).group_by("period").head(10))
    top = rows(lines.group_by(name=name).agg(pl.len(), *figures).sort(**order).head(10))
    return questions.comparable([("all", *row) for row in top])


def levels(path):
    counts = whole_lines(path).group_by(col("line").str.extract(questions.LEVEL)).len().drop_nulls()
    return [("all", *row) for row in rows(counts)]
