"""This app holds who takes part (markets, brokers, users and investors) and what every app shares.

Its layers import only downwards: pages and the API call services, which write, and selectors, which read.
Those stand on the models, and `lib` holds the tools that know no model.
"""

import zoneinfo

from brokers import old_names

old_names.install()

# Python prefers the system's time zone files, which may be older than the pinned `tzdata` package and differ
# between machines. Every process imports this package, including the verifier, which loads no settings.
zoneinfo.reset_tzpath(to=[])
zoneinfo.ZoneInfo.clear_cache()
