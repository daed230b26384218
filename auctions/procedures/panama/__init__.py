"""Panama's exchange (BVP) has three procedures, which all subclass `common.PanamaProcedure`.

They are `auction`, `remate`, and `exchange_offer`, which is a remate paid for in the securities of
`eligible`.
"""
