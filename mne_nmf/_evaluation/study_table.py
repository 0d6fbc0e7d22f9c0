"""The table of a study, as text and as numbers."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .scoring import score_title
from .table import (
    GAIN_TITLE,
    as_records,
    describe_gains,
    interval_text,
    lay_out,
    number,
    with_unit,
    wrap,
)

if TYPE_CHECKING:
    from .study import SubjectComparison

_MAX_PEOPLE_NAMED = 5


def study_as_text(study: "SubjectComparison") -> str:
    """Write a heading, a line for each decoder and for chance, and the notes."""
    n_people = len(study.comparisons)
    heading = f"{n_people} people, each with decoders of their own"
    if n_people == 1:
        heading = "1 person, too few for statistics across people"
    decoders = [_columns(study, name) for name in study.scores]
    lines = lay_out(decoders, with_unit(study.chance, study.scoring))
    return "\n".join([heading, *lines, *wrap(_notes(study))])


def study_as_records(study: "SubjectComparison") -> list[dict[str, Any]]:
    """Give the numbers of each person and decoder by column."""
    records = []
    for person, comparison in study.comparisons.items():
        for record in as_records(comparison):
            records.append({"subject": person, **record})
    return records


def _columns(study: "SubjectComparison", name: str) -> dict[str, str]:
    """Give the text of each column for one decoder, by the column's title."""
    scoring = study.scoring
    scores = study.scores[name]
    scores = scores[~np.isnan(scores)]
    columns = {"Decoder": name, score_title(scoring): with_unit(scores.mean(), scoring)}
    if len(study.comparisons) == 1:
        return columns

    columns["SD"] = "-"
    if len(scores) > 1:
        columns["SD"] = number(scores.std(ddof=1), scoring)
    columns["95% CI"] = interval_text(study.intervals[name], scoring)
    columns["p (chance)"] = f"{study.chance_pvalues[name]:.2g}"
    if not study.baselines:
        return columns

    gain = ""
    pvalue = ""
    if name in study.baselines:
        gains = study.scores[name] - study.scores[study.baselines[name]]
        mean = number(np.nanmean(gains), scoring, sign="+")
        gain = f"{mean} ({interval_text(study.differences[name], scoring, sign='+')})"
        pvalue = f"{study.pvalues[name]:.2g}"
    columns[GAIN_TITLE] = gain
    columns["p (gain)"] = pvalue
    return columns


def _notes(study: "SubjectComparison") -> list[str]:
    notes = []
    if len(study.comparisons) > 1:
        notes.append(
            "Each person counts once. p is from paired t-tests across people, with "
            "Holm's correction for the number of decoders."
        )
    notes.extend(describe_gains(study.baselines))

    # What the people's own tables say is given once, with the people whom it concerns.
    people_by_note: dict[str, list[Any]] = {}
    for person, comparison in study.comparisons.items():
        for note in comparison.notes:
            people_by_note.setdefault(note, []).append(person)
        if comparison.adapted:
            note = f"{', '.join(comparison.adapted)} adapted to the test epochs."
            people_by_note.setdefault(note, []).append(person)
    for note, people in people_by_note.items():
        if len(people) == len(study.comparisons):
            notes.append(note)
        else:
            notes.append(f"For {_some_of(people)}: {note}")

    class_counts = {len(one.classes) for one in study.comparisons.values()}
    if len(class_counts) > 1:
        notes.append(
            "The people differ in their number of classes, so the means mix easier "
            "and harder tasks."
        )
    for person, reason in study.failures.items():
        notes.append(f"Failed and left out: {person}. {reason}")
    return notes


def _some_of(people: list[Any]) -> str:
    text = ", ".join(str(person) for person in people[:_MAX_PEOPLE_NAMED])
    if len(people) > _MAX_PEOPLE_NAMED:
        text += f" and {len(people) - _MAX_PEOPLE_NAMED} more"
    return text
