"""Each signed statement names its format. A new layout takes a new number, and the old stays readable."""

RECEIPT = "prorrata.receipt/1"
SEAL = "prorrata.seal/1"
DOSSIER = "prorrata.dossier/1"

MANIFEST = "manifest.json"
