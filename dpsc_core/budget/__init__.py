"""Privacy budgets, their composition, and the ledger."""
