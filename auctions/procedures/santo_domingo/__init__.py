"""Santo Domingo's exchange (BVRD) has one procedure, the subscription."""
