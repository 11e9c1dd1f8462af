"""One ordered column, from noisy counts to a histogram. No private value is read here."""
