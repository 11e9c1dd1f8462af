"""What is open and what has run. Nothing here is a widget."""
