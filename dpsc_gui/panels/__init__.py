"""The parts of the window. Each shows the session, and asks it for changes."""
