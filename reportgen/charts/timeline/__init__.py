"""Subjects' histories on a study-day axis, for `subject_timeline` and `patient_profiles`.

All subjects are gathered and laid out in one pass. One specification draws any of them on the screen, and
`graphic` turns the same rows into shapes for print.
"""
