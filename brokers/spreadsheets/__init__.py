"""These modules define the app's uploads, templates and exports, on top of `brokers.lib.tables`."""
