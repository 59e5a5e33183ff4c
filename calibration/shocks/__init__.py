"""How the market moves: shocks, the names that they act on, and each model's answer."""
