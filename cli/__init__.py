"""Arguments in, flows called, results printed."""
