"""The sanitizers: with the learners, the only code that reads private rows."""
