"""This package produces an offering's official documents: avisos, result notices and actas.

`contents` freezes a document's text as a snapshot when it is issued. Later, `annex` adds the orders that its
audience may see, `pdf` prints it and `certificate` signs it. `pdf` asks `table_layout` where each
column goes, and `typeface` what can be drawn.
"""
