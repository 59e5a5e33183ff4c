"""Dates, day counts, schedules, discount curves and short rates."""
