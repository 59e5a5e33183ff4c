"""`python -m hazardline`."""

from .cli.main import main

raise SystemExit(main())
