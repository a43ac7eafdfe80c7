#!/usr/bin/env python3
"""Prints a chart as Helm's own engine renders it: helm.py [CHART]

Without CHART it only starts Python and the engine, so that `race.py` can take that time off.
"""
import sys

import helm_python

helm_python.helm_c_version()
for folder in sys.argv[1:]:
    with helm_python.Chart.load(folder) as chart:
        sys.stdout.writelines(chart.render({}, name="release").values())
