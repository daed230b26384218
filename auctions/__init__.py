"""This app runs a placement, from the security and its aviso through the orders to the awards.

Views and the API call services to write and selectors to read. Those ask the offering's procedure for its
rules through `contract`, and `engine` does the arithmetic. `wiring` connects the parts at start-up.
"""

import brokers  # noqa: F401 (it installs the hook that finds this app's old names)
