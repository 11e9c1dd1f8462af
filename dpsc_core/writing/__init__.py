"""Writing files whole, and tables that other programs read back unchanged."""
