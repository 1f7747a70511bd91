"""ask.py PACKAGE QUESTION FILE: prints a peer's rows, and on stderr the time of its query alone.

QUESTION is pvuv, tasks, levels, export, SPELLING:NAME for one of shop.py's, or the spelling of a log whose
paths are to be counted.

The peers get every advantage: they are told the layout, validate nothing, ignore time zones, parse each distinct
time once, may count hashes for values, and give no total.
"""
import importlib
import sys
import time

package, question, path = sys.argv[1:]
queries = importlib.import_module(f"with_{package}")
began = time.perf_counter()
if ":" in question:
    rows = queries.shop(path, *question.split(":"))
elif question in ("pvuv", "tasks", "levels", "export"):
    rows = getattr(queries, question)(path)
else:
    rows = queries.count_paths(path, question)
print("query seconds:", time.perf_counter() - began, file=sys.stderr)
sys.stdout.writelines(" ".join(map(str, row)) + "\n" for row in rows)
