"""Each module is a `prorrata` command that starts without Django, and has a `main(arguments)`.

The exception is `input_files`, which `adjudicate` and `price` share.
"""
