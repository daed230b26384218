"""Every template can use these tags and filters without loading them."""
