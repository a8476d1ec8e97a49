"""Which scenes there are among some files, and which of them is meant."""
