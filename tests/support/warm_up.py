"""Compile the stepper for runs "alone", or in "lanes"."""

import sys

from pdeabc import solve
from pdeabc._solving.options import checked_options
from pdeabc._solving.run import Run
from pdeabc._solving.together import complete_together
from support.problems import half_line

if sys.argv[1] == "lanes":
    complete_together([Run(half_line(), checked_options(1, dt=1))], [0], map)
else:
    solve(half_line(), 1, dt=1, backend="numba")
    solve(half_line(), 1, backend="numba")
