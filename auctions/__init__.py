"""What is placed and how: securities, offerings, avisos, orders and awards."""

import brokers  # noqa: F401 (it installs the hook that finds this app's old names)
