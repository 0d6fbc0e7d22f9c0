"""What the name of a channel tells. Many formats call every channel EEG."""

import re

from .._input.channels import plain_name

# Eyes, heart and muscles. No electrode of the 10-05 system has these in its name.
_BODY_SIGNAL = re.compile(r"eog|e[ck]g|emg|^e[12]-[ma][12]$|^(lo|so|io)[12]$")
# The following count only as whole words of a name, as in "Chin 1" or "STI014".
_TRIGGER_WORDS = frozenset(
    "sti stim stimulus trig trigger triggers trg status marker markers mkr event "
    "events din ttl sync digital".split()
)
_OTHER_WORDS = frozenset(
    "loc roc heo veo heol heor veou veol eye chin submental leg tibialis "
    "resp respiration airflow flow nasal thor thorax chest abd abdo abdomen snore "
    "spo sao osat pulse pleth ppg hr gsr eda temp temperature position "
    "acc accx accy accz accel accelerometer gyro gyrox gyroy gyroz gyroscope "
    "heart cardiac breath breathing respiratory thermistor effort "
    "photo photic photodiode diode light audio mic force button response "
    "counter time timestamp sample battery packet cq interpolated validation "
    "label class target condition".split()
)
# Spare inputs beside a cap. On some small amplifiers all electrodes are named so.
_SPARE_WORDS = frozenset(["exg", "aux", "erg", "misc"])


def _words(name: str) -> list[str]:
    """Split a name at digits and signs, and also at capitals, as in ``StimCode``."""
    whole_words = re.findall("[a-z]+", name.lower())
    parts = re.findall("[A-Z]?[a-z]+", name)
    return whole_words + [part.lower() for part in parts]


def is_trigger_name(name: str) -> bool:
    """Tell whether a channel is named like ``STI 014``, ``Trigger`` or ``DIN1``."""
    return not _TRIGGER_WORDS.isdisjoint(_words(name))


def names_of_other_signals(names: list[str]) -> list[str]:
    """Find the channels whose names say that they do not record the brain."""
    others = []
    spare = []
    for name in names:
        is_of_body = _BODY_SIGNAL.search(plain_name(name))
        has_other_word = not _OTHER_WORDS.isdisjoint(_words(name))
        if is_of_body or has_other_word or is_trigger_name(name):
            others.append(name)
        elif not _SPARE_WORDS.isdisjoint(_words(name)):
            spare.append(name)
    if len(others) + len(spare) == len(names):
        return others
    return others + spare
