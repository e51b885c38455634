"""Reschedule one disturbance at every place and time, to find where a timetable is fragile."""
