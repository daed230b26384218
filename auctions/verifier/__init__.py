"""The verifier checks an offering's dossier or an order's receipt from the file alone, with no database.

`archive` checks the signed manifest and each file's hash. `history` rebuilds the book from the chain of
events, and `results` runs the engine on that book and compares the awards. `timestamps` checks any RFC 3161
tokens. `cash`, `corrections`, `documents`, `remates`, `removals` and `series` each check one more subject.

A failed check raises `Differs`, with a sentence that says what is wrong. `prorrata verify` is the command
that drives these steps.
"""
