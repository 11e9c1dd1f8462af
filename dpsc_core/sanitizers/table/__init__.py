"""`marginals`: a whole table. Only `counting` holds rows, and `account` pays for its answers."""
