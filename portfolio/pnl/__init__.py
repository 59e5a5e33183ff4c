"""The profit and loss from one published run to the next."""
