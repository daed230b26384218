"""These tests cover what all API endpoints share, such as errors, idempotency and the schema."""
