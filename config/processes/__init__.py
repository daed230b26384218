"""`prorrata demo` and `prorrata serve` run the web server, workers, scheduler and queue through these.

`portal` decides what starts, `services` is what each process runs, and `supervisor` keeps them alive.
"""
