"""An operator runs these commands to create a market, invite its first user, back up and rotate keys."""
