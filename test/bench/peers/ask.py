"""ask.py PACKAGE QUESTION FILE: prints a peer's rows, and on stderr the time of its query alone.

The peers get every advantage: they are told the layout, validate nothing, ignore time zones, parse each distinct
time once, may count hashes for values, and give no total.
"""
import importlib
import sys
import time

package, question, path = sys.argv[1:]
queries = importlib.import_module(f"with_{package}")
began = time.perf_counter()
if question in ("pvuv", "clients", "tasks"):
    rows = getattr(queries, question)(path)
else:
    rows = queries.count_paths(path, question)
print("query seconds:", time.perf_counter() - began, file=sys.stderr)
print("\n".join(" ".join(map(str, row)) for row in rows))
