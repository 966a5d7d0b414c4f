"""Testing whether a layer lies near the network, which is the only evidence if it has none of the network's ids."""

from collections.abc import Sequence

from planner.importing.sources.table import SourceTable

NEAR_M = 50
_METRES_IN_A_DEGREE = 111_000
_SHAPES_SAMPLED = 500


def comes_near(layer: SourceTable, line_layers: Sequence[SourceTable]) -> bool:
    """Return whether any sampled shape of the layer is near a line. Return True if that cannot be told."""
    import shapely  # It takes a while to load.

    from planner.importing.network.geometry import could_be_degrees, crs_objection, reproject

    assert layer.shapes is not None
    sample = layer.shapes.geometries[:: 1 + len(layer) // _SHAPES_SAMPLED]
    for lines in (table.shapes for table in line_layers):
        if lines is None or (lines.crs is None) != (layer.shapes.crs is None):
            return True
        if lines.crs and layer.shapes.crs and (crs_objection(layer.shapes.crs, sample) or crs_objection(lines.crs, [])):
            return True
        shapes = reproject(sample, layer.shapes.crs, lines.crs)
        distance = NEAR_M / _METRES_IN_A_DEGREE if could_be_degrees(lines.geometries[:10]) else NEAR_M
        if shapely.STRtree(shapes).query(lines.geometries, "dwithin", distance).size:
            return True
    return not line_layers
