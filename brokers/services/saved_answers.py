from brokers.lib.tables import Table
from brokers.models import SavedAnswers
from brokers.selectors.saved_answers import Sender


def save_answers(sender: Sender, table: Table) -> None:
    """Remember the answers about a file. Call it once the file has entered, so that no mistake is kept."""
    if table.to_remember is not None:
        name = sender.name_for(table.signature)
        saved = SavedAnswers(name=name, market=sender.market, broker=sender.broker, answers=table.to_remember)
        SavedAnswers.objects.bulk_create(
            [saved], update_conflicts=True, update_fields=["answers"], unique_fields=["name"]
        )
