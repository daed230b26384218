"""This package holds what the pages and the API share: filters, downloads and the desk's figures."""
