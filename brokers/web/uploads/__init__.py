"""Every table that users send takes the same steps: upload or paste it, preview it, and confirm it."""
