"""The review panel. It only shows and edits ordinary layers.

`walk.py` and `dock.py` walk through any places by keys, and know nothing of doubts. `panel.py` is
the dock for doubts. Without any widget, `doubts.py` tells which doubts are decided and
`decisions.py` writes the decisions. `runs.py` is the only module that qgis_process imports.
`sample/` is the dock for labelling a sample.
"""
