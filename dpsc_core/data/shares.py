"""Shares of the rows, as sentences give them."""


def percent(share: float) -> str:
    """Write a share briefly, and never as none or all unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1 - 1e-12:
        return "over 99%"
    return f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}"
