"""Selectors read trades and statements, and decide who may see them. They never write."""
