"""Lima's exchange (BVL) has five procedures, which all subclass `common.LimaProcedure`.

They are `auction`, `book_building`, `external_book`, `international` and `p1`. A book building's price takers
are in `takers` and `taker_incidents`. A P1 auction's live book is in `p1_book`, and its page in `p1_room`.
"""
