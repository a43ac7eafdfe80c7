#!/usr/bin/env python3
"""Renders a chart with Helm's own engine, and prints its manifests as JSON: helm.py CHART [VALUES.yaml ...]"""
import json
import sys
from pathlib import Path

import helm_python
import yaml


def merged(lower: object, upper: object) -> object:
    """As `helm -f` merges files of values."""
    if isinstance(lower, dict) and isinstance(upper, dict):
        return lower | {key: merged(lower.get(key), value) for key, value in upper.items()}
    return upper


values: object = {}
for name in sys.argv[2:]:
    values = merged(values, yaml.safe_load(Path(name).read_text()))
with helm_python.Chart.load(sys.argv[1]) as chart:
    for text in chart.render(values, name="release").values():
        for manifest in filter(None, yaml.safe_load_all(text)):
            print(json.dumps(manifest))
