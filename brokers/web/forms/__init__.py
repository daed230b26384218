"""Every app's forms extend these, to read numbers and times in the market's format, or from JSON."""
