"""Each model's record: how it predicts quotes that it was not shown, and how steady it is."""
