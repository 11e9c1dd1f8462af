"""The desktop program."""

import os

# pyqtgraph would otherwise take PyQt6 if it finds it first, and two bindings cannot mix.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
