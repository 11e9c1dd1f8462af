"""What the cells suggest that the user may want to declare. It is all the curator's view."""
