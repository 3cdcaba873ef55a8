"""Fault-tolerant Clifford circuits, found by SAT and verified with stim.

The public names are those of `__init__.pyi`. Each loads on first use, because sinter imports this
package in every worker and needs neither a solver nor plotting.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
