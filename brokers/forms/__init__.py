"""These forms check the input about accounts, investors and market data, for pages and the API alike."""
