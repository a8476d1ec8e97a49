"""Train the refining networks of `mtf-adaptive`."""
