"""Speed, memory and accuracy, measured by `python -m benchmarks.NAME`. Speeds are ratios within one run."""
