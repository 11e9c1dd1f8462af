"""`python -m dpsc_gui`."""

import sys

from dpsc_gui.app import main

sys.exit(main())
