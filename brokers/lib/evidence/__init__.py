"""Receipts and dossiers are proved with these parts: canonical JSON, signatures and a Merkle tree.

None imports Django, because the verifier runs on files alone.
"""
