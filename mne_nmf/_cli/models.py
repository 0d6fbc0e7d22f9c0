"""Opening a saved model, and finding its classes among the events of new files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._input.layout import Layout
from .._interfaces import Recorded
from .._recordings.classes import (
    EventClass,
    choose_classes,
    matching_names,
    what_there_is,
)
from .._recordings.opening import OpenFile
from .._runtime import warn
from .._saving.files import read_estimator


@dataclass(frozen=True)
class Model:
    """A fitted classifier, and what it was fitted on."""

    estimator: Any
    layout: Layout
    label_of: dict[str, Any]  # the label of each class, by its name
    # Whether the classes are bare numbers, as after a fit with y = codes - 1.
    is_unnamed: bool


def open_model(path: Path) -> Model:
    """Read a classifier of epochs."""
    estimator: Any = read_estimator(path)
    unsuitable = (
        f"{path} holds a {type(estimator).__name__}, which does not classify epochs of "
        "signals. Write a model with --save."
    )
    if not isinstance(estimator, Recorded) or not hasattr(estimator, "classes_"):
        raise ValueError(unsuitable)
    event_id, layout = estimator.__nmf_epochs__()
    if layout.kind != "signals":
        raise ValueError(unsuitable)

    name_of = {}
    if event_id is not None:
        name_of = {code: name for name, code in event_id.items()}
    labels = estimator.classes_.tolist()
    label_of = {}
    for label in labels:
        if isinstance(label, float):
            name = f"{label:g}"
        else:
            name = str(label)
        label_of[name_of.get(label, name)] = label
    is_unnamed = event_id is None and not isinstance(labels[0], str)
    return Model(estimator, layout, label_of, is_unnamed)


def choose_events(
    model: Model, files: list[OpenFile], words: list[str] | None
) -> tuple[list[EventClass], set[str]]:
    """Take the events of ``--events``, or else those that the model knows.

    Also gives the names of those that stand for a class of the model.
    """
    names = list(model.label_of)
    example = " ".join(f"{name}=EVENT" for name in names)
    known = [name for name in names if matching_names(name, files)]
    # A fit on an array does not show whether its labels were the events' codes. A fit
    # on epochs does: with the codes, it would have kept their names.
    may_be_codes = model.layout.times is None and known == names
    goes_by_name = not model.is_unnamed or may_be_codes

    if not words and not (known and goes_by_name):
        problem = f"The data has none of the model's events ({', '.join(names)})"
        if model.is_unnamed:
            problem = f"The model has the labels {', '.join(names)}, and no event names"
        raise ValueError(
            f"{problem}. Name the events that start a trial with --events, or say "
            f"which class each is with --events {example}. {what_there_is(files)}"
        )
    if not words and known != names:
        missing = [name for name in names if name not in known]
        warn(
            f"The data has no event for the model's class {', '.join(missing)}. If it "
            f"has another name here, give --events {example}."
        )

    classes = choose_classes(files, words or known)
    scored = set()
    for one in classes:
        if one.name in names and (one.is_defined or goes_by_name):
            scored.add(one.name)
    is_guessed = any(one.name in scored and not one.is_defined for one in classes)
    if model.is_unnamed and is_guessed:
        warn(
            f"The model's labels {', '.join(names)} have no event names, and are taken "
            f"for the events' codes. To be sure of the score, give --events {example}."
        )
    return classes, scored
