"""Numbers the subjects, arms and groups, so that records can refer to them briefly."""

import pandas as pd

from reportgen.charts.theme import INK, SOLID, ArmStyle, arm_styles
from reportgen.clinical.arms import TOTAL
from reportgen.model.explorer import ExplorerGroup
from reportgen.plugin import ListingColumn, RecordSource, Selection
from reportgen.tables.counted_records import record_fields, subject_facts


def _labelled(fields: list[ListingColumn]) -> pd.DataFrame:
    return pd.DataFrame({field.label: field.texts for field in fields}).reset_index(drop=True)


class Roster:
    def __init__(self, selection: Selection) -> None:
        self.arms = selection.arms
        # The panel reads more variables than the page shows, and must not bring their footnotes and warnings.
        self._aside = Selection(selection.study, selection.options, selection.options.dataset or "adae")
        subjects = selection.subjects()
        self.ids, self.positions = pd.Index(subjects["subject"]), subjects.index

    def by_arm(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The numbers of each row's `subject` and `arm`."""
        return self._numbered(rows, "arm", self.arms.labels)

    def by_group(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The numbers of each row's `subject` and `group`, for rows that come from `Arms.spread`."""
        return self._numbered(rows, "group", self.arms.with_total)

    def _numbered(self, rows: pd.DataFrame, name: str, labels: tuple[str, ...]) -> pd.DataFrame:
        places = pd.Index(labels).get_indexer(pd.Index(rows["arm"]))
        subjects = self.ids.get_indexer(pd.Index(rows["subject"]))
        return pd.DataFrame({"subject": subjects, name: places}, index=rows.index)

    @property
    def facts(self) -> pd.DataFrame:
        return _labelled(subject_facts(self._aside, list(self.ids)))

    def details(self, source: RecordSource, rows: pd.Index) -> pd.DataFrame:
        """What the panel shows of these rows of a dataset."""
        return _labelled(record_fields(self._aside, source, rows.to_numpy())[1:])

    @property
    def groups(self) -> tuple[ExplorerGroup, ...]:
        arms, styles, groups = self.arms, arm_styles(self.arms), []
        for label in arms.with_total:
            style = styles.get(label, ArmStyle(INK, "circle", SOLID))
            within = tuple(at for at, arm in enumerate(arms.labels) if arm in arms.within(label))
            total = label == TOTAL and len(arms.labels) > 1
            # A pool's subjects are drawn under their own arms, unless it stands in for those.
            drawn = label in arms.labels or not (total or set(arms.within(label)) & set(arms.groups))
            groups.append(
                ExplorerGroup(
                    label,
                    within,
                    total,
                    drawn,
                    style.colour,
                    style.shape,
                    tuple(style.dash),
                    arms.spans.get(label, ""),
                )
            )
        return tuple(groups)
