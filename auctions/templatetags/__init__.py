"""These template filters show an offering's terms and figures."""
