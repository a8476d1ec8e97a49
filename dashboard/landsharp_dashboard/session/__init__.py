"""What a visit consists of: its site, its state and address, and the scenes it may open."""
