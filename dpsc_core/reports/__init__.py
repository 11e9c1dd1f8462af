"""What a result is saved as: a snapshot, an HTML report, a script."""
