"""`python -m dpsc_core.cli`."""

from dpsc_core.cli import main

raise SystemExit(main())
