"""These modules add what the ORM lacks, on both SQLite and PostgreSQL.

`fields` stores decimals exactly and `named_locks` locks across transactions. `prepared`, `groups`, `bulk`,
`lent_locks` and `liveness` keep the cost of an order low in the rush before a close. `timeouts` and
`dead_processes` keep one stuck process from holding up the others.
"""
