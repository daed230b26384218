"""Panama's exchange (BVP) has three procedures, which all subclass `common.PanamaProcedure`.

They are `auction`, `remate` and `exchange_offer`. A Treasury's auction may go on to a `second_round` for its
market makers. An exchange offer (canje) is a remate paid for in other securities, which `eligible` values.
"""
