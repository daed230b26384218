"""Views use these helpers to find the user, show a form, page a list, redirect and report an error."""
