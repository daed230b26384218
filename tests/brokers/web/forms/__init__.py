"""These tests cover the form fields that all apps share."""
