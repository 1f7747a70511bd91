import polars as pl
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


def clients(path):
    hits = ltsv(path).group_by(col("stamp").str.slice(5, 14), "client").len()
    top = hits.sort("len", "client", descending=[True, False]).group_by("stamp", maintain_order=True).head(10)
    start = (col("stamp") + ":00").str.to_datetime("%d/%b/%Y:%H:%M").dt.epoch("s")
    return rows(top.select(start, col("client").str.slice(5), "len"))


def tasks(path):
    schema = {"Event": pl.String, "Task Info": pl.Struct({"Launch Time": pl.Int64, "Finish Time": pl.Int64})}
    ends = pl.scan_ndjson(path, schema=schema).filter(col("Event") == "SparkListenerTaskEnd").unnest("Task Info")
    spans = ends.select(launch="Launch Time", finish="Finish Time").collect(engine="streaming")
    origin = spans["launch"].min()
    touched = pl.int_ranges((col("launch") - origin) // 1000, (col("finish") - origin) // 1000 + 1)
    return rows(spans.lazy().select(second=touched).explode("second").group_by("second").len())
