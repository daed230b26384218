"""Selectors read, and decide who may see what. They never write.

Pages, the API, exports and services all ask here, so a rule of secrecy is written once. Queries for orders
start only in `orders`.
"""
