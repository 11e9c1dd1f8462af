"""One ordered column with no bounds."""
