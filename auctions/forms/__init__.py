"""Forms turn what a person typed, or an API call's body, into values for a service.

They check only that a value can be read. The service applies the rules, so a page and the API refuse the same
input in the same words.
"""
