"""What is public once measured. Nothing here reads a private row."""
