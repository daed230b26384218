"""Selectors read the database and never write to it. One that takes a user returns only what they may see."""
