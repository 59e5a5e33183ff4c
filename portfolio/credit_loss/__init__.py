"""One year's loss from defaults and migrations, under the real-world measure."""
