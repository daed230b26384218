"""These tests cover the `prorrata` command, its processes, its packaging and the documented deployment."""
