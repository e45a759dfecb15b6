"""`make bench`: er-bench beside its peers, and its costs at scale. See docs/benchmarks.md."""
