"""Each signed statement names its format. A new layout takes a new number, and the old stays readable."""

RECEIPT = "prorrata.receipt/1"
SEAL = "prorrata.seal/1"
DOSSIER = "prorrata.dossier/1"
# The arithmetic by which a result of debt fixed its cash. To change it, add a number and keep the old.
CASH_RULES = 1

MANIFEST = "manifest.json"
# A dossier has this file only if the portal has lost some of its documents.
LOST = "lost.json"
PROSPECTUS = "documents/prospecto"
TOKENS = "timestamps/"


def root_name(number: int) -> str:
    """Return the name of the file with the exact bytes of a signed root, which is what its token stamps."""
    return f"roots/{number}.json"


def token_name(stamped_file: str) -> str:
    return f"{TOKENS}{stamped_file}.tst"
