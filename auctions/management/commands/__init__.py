"""Each module is a command, run as `prorrata NAME`."""
