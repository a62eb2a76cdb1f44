"""The benchmark suite. `make bench` runs it and redraws docs/performance.md."""

import os

QUICK = bool(os.environ.get("BENCH_QUICK"))
"""Small inputs and single rounds: the counts are checked, and the times mean nothing."""
