"""Starting a run: check it on public grounds, charge the ledger, and only then draw noise."""
