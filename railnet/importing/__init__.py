"""From a published timetable to a network: a reader per format, then lines, passing times and tracks."""
