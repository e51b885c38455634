"""Conflicts and scores of any timetable, in plain array code that shares nothing with the search."""
