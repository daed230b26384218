"""These tests cover the general-purpose helpers, such as calendars, numbers and the task queue."""
