"""The report: one HTML page of any of tropogrid's outputs, and its figures."""
