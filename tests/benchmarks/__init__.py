"""The benchmarks measure a real portal against its speed targets. `make bench` runs them, not pytest."""
