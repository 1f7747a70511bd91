"""Mines the templates of a file's lines with Drain3's defaults, and prints how many lines it has grouped."""

import sys

from drain3 import TemplateMiner
from drain3.template_miner_config import TemplateMinerConfig

miner = TemplateMiner(config=TemplateMinerConfig())
with open(sys.argv[1], encoding="utf-8") as lines:
    for line in lines:
        miner.add_log_message(line)
print(miner.drain.get_total_cluster_size())
