"""Pictures: figures are worked out as plain arrays on any thread, then drawn by a view."""
