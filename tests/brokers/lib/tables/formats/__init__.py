"""These tests read text files and workbooks as other programs save them."""
