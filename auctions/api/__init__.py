"""These endpoints give the API its offerings, orders, results and documents.

An endpoint binds the request's body to the same form as the page, and calls the same service or selector.
Docstrings of endpoints and serializers are published in the OpenAPI schema.
"""
