"""This package assembles the apps into a portal: its settings, routes, `prorrata` command and processes.

Importing it loads no Django, so that the commands on files start quickly.
"""

import brokers  # noqa: F401 (installs the import hook for old names)
