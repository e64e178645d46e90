"""Bounds on input, far above real use. Past one, a command refuses at once. See docs/limits.md."""

STUDY_FILE_BYTES = 2_000_000
STUDY_FILE_VALUES = 200_000  # after YAML aliases are expanded
STUDY_FILE_DEPTH = 60
WHERE_DEPTH = 50
EXPRESSION_DEPTH = 160  # each bracket may hold an `or`, an `and` and a `not`
EXPRESSION_PARTS = 10_000
DERIVED_CHAIN = 25
OUTPUTS = 2_000
ANIMATION_FRAMES = 2_000
DISPLAYS_PER_BY = 500
PRINTED_PROFILES = 3_000  # unless `subjects` is given; of more, only PROFILES_OF_A_LARGE_STUDY are printed
PROFILES_OF_A_LARGE_STUDY = 500
NARRATIVE_CHARACTERS = 1_000_000
CHART_ROWS = 200_000  # given to a user's own chart
RECORDS_BEHIND_COUNTS = 200_000  # in one output; beyond it, the largest counts open only their subjects
UNPACKED_BYTES = 8 * 2**30
CACHE_BYTES = 5 * 2**30
