"""The measurements that are not runs. Those that are runs are the configs in this folder. See docs/benchmarks.md."""
