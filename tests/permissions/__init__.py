"""These tests request every route as every role. `table.txt` says who may get in."""
