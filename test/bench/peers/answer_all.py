"""answer_all.py FILE: reads SQL queries over the table `log`, as one JSON array, and prints each one's rows as a line."""
import json
import sys

import duckdb
from with_duckdb import objects

texts = dict.fromkeys("ip ua method uri referer region balance".split(), "VARCHAR")
types = {**texts, "time": "TIMESTAMP", "status": "INTEGER", "size": "INTEGER", "request_time": "DOUBLE"}
duckdb.sql(f"""
    CREATE TABLE log AS
    SELECT * REPLACE (epoch_ms(time) AS time, try_cast(balance AS DOUBLE) AS balance),
        split_part(uri, '?', 1) AS path, request_time AS duration, (status // 100) || 'xx' AS "status.class"
    FROM {objects(sys.argv[1], types)}""")
for query in json.load(sys.stdin):
    print(json.dumps(duckdb.sql(query).fetchall()))
