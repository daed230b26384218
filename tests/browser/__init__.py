"""These tests drive Chromium against a running demo, and fail on any console error or missing file."""
