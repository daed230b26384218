"""These tests cover what an operator relies on: backups, logs, metrics and health checks."""
