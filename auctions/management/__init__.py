"""Django finds this app's management commands here."""
