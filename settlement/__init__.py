"""What is owed after an offering: trades, statements, depository messages and defaults."""

import brokers  # noqa: F401 (it installs the hook that finds this app's old names)
