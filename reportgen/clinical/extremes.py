"""Each subject's highest or lowest value, with the baseline that goes with it."""

import pandas as pd

_SIDES = {"<": -2, "<=": -1, ">=": 1, ">": 2}


def subject_extremes(records: pd.DataFrame, which: str) -> pd.DataFrame:
    """For each subject in each group, the extreme `value`, and the `baseline` of its record. >90 is above 90."""
    side = records["bound"].map(_SIDES).astype(float).fillna(0)
    ranked = records.assign(side=side, based=records["BASE"].notna()).sort_values(
        ["AVAL", "side", "based", "ADY"], ascending=[which == "lowest"] * 2 + [False, True], kind="stable"
    )
    chosen = ranked.drop_duplicates(["subject", "arm"]).sort_values(["arm", "subject"])
    return chosen[["subject", "arm", "bound"]].assign(
        baseline=chosen["BASE"], value=chosen["AVAL"], day=chosen["ADY"]
    )
