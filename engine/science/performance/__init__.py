"""A turbine's measured power against the flow that it met."""
