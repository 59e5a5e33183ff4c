"""Counterparty risk: what each netting set loses because either side may default."""
