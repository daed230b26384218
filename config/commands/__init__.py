"""Each module is a `prorrata` command that starts without Django, and has a `main(arguments)`."""
