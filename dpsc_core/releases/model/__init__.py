"""From the noisy counts of a whole table to a model of it, and rows drawn from the model."""
