"""This app keeps track of what is owed after an offering.

Each deal of a result is booked as a trade. The depository downloads instructions for the trades and uploads
its replies, which settle them or fail them. A failed trade opens a default. Brokers read what they pay and
receive on each day in a statement.
"""

import brokers  # noqa: F401 (it installs the hook that finds this app's old names)
