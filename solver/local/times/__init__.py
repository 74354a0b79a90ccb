"""Times and loads, which local search computes from an order and does not move."""
