"""This minimal Django project is the baseline against which order entry is measured."""
