from django.db import models

from brokers.models.markets import Market
from brokers.models.participants import Broker
from brokers.models.users import User


class SavedAnswers(models.Model):
    """This row holds how one sender said that its files with one set of headings are to be read."""

    # The digest of the sender, the kind of table and the headings.
    name = models.CharField(max_length=64, primary_key=True)
    market = models.ForeignKey(Market, models.PROTECT, "+")
    # Null for the exchange's and the depository's files.
    broker = models.ForeignKey(Broker, models.PROTECT, "+", null=True)
    # As `Table.to_remember` gives them. They hold no figure and no client's name.
    answers = models.JSONField()

    def __str__(self) -> str:
        return self.name


class UnfinishedImport(models.Model):
    """This row says how far a file of investors that is saved in parts has got. The last part deletes it."""

    sender = models.ForeignKey(User, models.CASCADE, "+")
    total = models.IntegerField()
    saved = models.IntegerField()
    saved_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.saved} of {self.total}"
