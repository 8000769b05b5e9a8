"""The units and long names of a `section` result's variables."""

_THROUGH = "Velocity through the section"
_FLOW = "m3 s-1"

SECTIONS = {
    "normal": ("m s-1", _THROUGH),
    "standard_error": ("m s-1", "Standard error of normal, from the spread of the crossings"),
    "tangential": ("m s-1", "Velocity along the line"),
    "secondary": ("m s-1", "Velocity across the mean flow of its column"),
    "east": ("m s-1", "Eastward velocity"),
    "north": ("m s-1", "Northward velocity"),
    "up": ("m s-1", "Upward velocity"),
    "normal_bottom_track": ("m s-1", f"{_THROUGH}, by bottom track"),
    "normal_gps": ("m s-1", f"{_THROUGH}, by GPS"),
    "gps_minus_bottom_track": ("m s-1", f"{_THROUGH}, GPS minus bottom track where both have it"),
    "cell_area": ("m2", "Measured area of the cell"),
    "cell_crossings": ("1", "Crossings with data"),
    "bed_depth": ("m", "Depth of the bed"),
}
"""By case, distance and depth."""

TOTALS = {
    "total_discharge": (_FLOW, "Whole discharge, with the top, bottom, gaps and known edges"),
    "total_discharge_error": (_FLOW, "Uncertainty of the whole discharge (95%)"),
    "discharge": (_FLOW, "Measured discharge, without the top, bottom and edges"),
    "top_discharge": (_FLOW, "Discharge above the measured cells"),
    "bottom_discharge": (_FLOW, "Discharge below the measured cells"),
    "gap_discharge": (_FLOW, "Discharge where a stretch of ensembles was lost"),
    "left_discharge": (_FLOW, "Discharge of the left edge"),
    "right_discharge": (_FLOW, "Discharge of the right edge"),
    "moving_bed_discharge": (_FLOW, "Discharge added for a moving bed"),
    "interpolated_discharge": (_FLOW, "Discharge in all lost cells and ensembles"),
    "unknown_edges": (_FLOW, "Likely discharge of the edges that the total leaves out"),
    "total_discharge_gps": (_FLOW, "Whole discharge with GPS as the reference"),
    "left_distance": ("m", "Width of the left edge"),
    "right_distance": ("m", "Width of the right edge"),
    "area": ("m2", "Measured area"),
    "area_share": ("percent", "Measured share of the area beneath the track"),
    "width": ("m", "Width with data"),
    "discharge_bottom_track": (_FLOW, "Discharge by bottom track, in ensembles that have both"),
    "discharge_gps": (_FLOW, "Discharge by GPS, in ensembles that have both"),
    "bed_speed": ("m s-1", "Apparent speed of the bed through the section"),
    "bottom_tracked": ("percent", "Pings with bottom track"),
}
"""By case, and by crossing with the prefix `crossing_`."""

OF_CASES = {
    "crossings_used": ((), "1", "Crossings in the mean"),
    "discharge_scatter": ((), _FLOW, "Standard deviation of the crossings, about any trend"),
    "discharge_changes": ((), "1", "Whether the flow changed between the crossings"),
    "discharge_error_term": (("term",), _FLOW, "Term of the uncertainty (95%)"),
    "top_law": ((), "1", "Extrapolation to the surface"),
    "bottom_law": ((), "1", "Extrapolation to the bed"),
    "exponent": ((), "1", "Exponent of the extrapolation"),
    "profile_height": (("band",), "1", "Height above the bed, over the depth"),
    "profile_speed": (("band",), "1", "Speed, over the depth mean"),
    "profile_weight": (("band",), "1", "Share of the data"),
    "alternative_top": (("alternative",), "1", "Another extrapolation to the surface"),
    "alternative_bottom": (("alternative",), "1", "Another extrapolation to the bed"),
    "alternative_exponent": (("alternative",), "1", "Another exponent"),
    "alternative_discharge": (("alternative",), _FLOW, "Whole discharge by another extrapolation"),
}
"""With their dimensions after `case`."""

OF_CROSSINGS = {
    "deployment": ((), "1", "Deployment"),
    "start": ((), "1", "Start (UTC)"),
    "duration": ((), "s", "Duration"),
    "used": ((), "1", "Whether it is in the mean"),
    "from": ((), "1", "The end of the line at which it started"),
    "file": ((), "1", "File"),
    "profile_height": OF_CASES["profile_height"],
    "profile_speed": OF_CASES["profile_speed"],
}
"""With the prefix `crossing_`."""

OF_TESTS = {
    "file": ("1", "File of the moving-bed test"),
    "kind": ("1", "Stationary or loop"),
    "outcome": ("1", "What the test shows"),
    "duration": ("s", "Duration of the test"),
    "bed_speed": ("m s-1", "Speed of the bed, downstream"),
    "flow_speed": ("m s-1", "Speed of the water during the test"),
}
"""With the prefix `test_`."""
