"""Estimate the ground on any day from the clear looks around it: kriging in time.

`model` says how the ground and the sensors vary, `fitting` finds how much they do in one series,
and `smoother` computes the estimates. `broad` carries each day's broad pattern into its cloud
gaps, and `estimator` runs all that over a grid of any size.
"""
