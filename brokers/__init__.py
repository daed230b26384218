"""Who takes part: markets, calendars, brokers, users and investors. Also what every app shares."""

import zoneinfo

from brokers import old_names

old_names.install()

# Python prefers the system's time zone files, which may be older than the pinned `tzdata` package and differ
# between machines. Every process imports this package, including the verifier, which loads no settings.
zoneinfo.reset_tzpath(to=[])
zoneinfo.ZoneInfo.clear_cache()
