"""Which events make a class, and which of them give an epoch."""

import cProfile
import pstats

import mne
import numpy as np
import pytest
from made_files import (
    NAMES,
    ONSETS,
    SFREQ,
    cut_by_hand,
    make_raw,
    read,
    save,
    trials_of,
)
from numpy.testing import assert_allclose

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def named(path, *names):
    raw = make_raw()
    raw.set_annotations(mne.Annotations(ONSETS, 2, np.resize(names, 12)))
    return save(raw, path / "a_raw.fif")


def classes_of(path, *words):
    return [name for name, _ in trials_of(path, events=list(words))]


def test_a_name_takes_its_tagged_events_as_in_mne(tmp_path):
    path = named(tmp_path, "left", "left/rt", "right", "rt/right")
    theirs = mne.Epochs(mne.io.read_raw(path), tmin=0, tmax=2, baseline=None)
    epochs, account = read(path, events=["left", "right"])
    for name in ("left", "right"):
        assert_allclose(epochs[name].get_data(), theirs[name].get_data())
    assert "The class left is left (3 of 2 s), left/rt (3 of 2 s)" in account
    assert classes_of(path, "left", "left/rt") == ["left", "left/rt"] * 3


def test_merged_classes(tmp_path):
    path = named(tmp_path, "a", "b", "c")
    assert classes_of(path, "hand=a,b", "c") == ["hand", "hand", "c"] * 4
    assert classes_of(path, "a,c", "foot=b") == ["a,c", "foot", "a,c"] * 4
    with pytest.raises(ValueError, match="There is no event 'd'.*Choose from: a "):
        read(path, events=["hand=a,d", "c"])
    with pytest.raises(ValueError, match="'x' and 'y' share epochs, those of 'b'"):
        read(path, events=["x=a,b", "y=b,c"])


def test_a_name_that_exists_as_typed_wins(tmp_path):
    path = named(tmp_path, "a", "b", "a,b", "x=a")
    assert classes_of(path, "a,b", "x=a") == ["a,b", "x=a"] * 3
    assert classes_of(path, "one=a,b,a", "b") == ["one", "b", "one"] * 3


@pytest.mark.parametrize("name", ["edges", "boundary_left", "Edgar"])
def test_a_class_may_start_like_a_break(tmp_path, name):
    trials = trials_of(named(tmp_path, name, "faces"))
    assert trials == list(zip([name, "faces"] * 6, ONSETS))


@pytest.mark.parametrize("name", ["bad", "badminton", "edge", "boundary"])
def test_a_span_is_a_class_if_it_is_named(tmp_path, name):
    assert classes_of(named(tmp_path, name, "good"), name, "good") == [name, "good"] * 6


def test_bad_spans_drop_the_epochs_that_mne_drops(tmp_path):
    raw = make_raw()
    sample = 1 / SFREQ
    # These end at a trial's first sample or after it, or start at or after its last.
    onsets = [0.5, 3.5, 9, 12 + sample, 17]
    raw.annotations.append(onsets, [0.5, 0.5 + sample, 0.25, 0.25, 0], "BAD_x")
    theirs = mne.Epochs(raw, tmin=0, tmax=2, baseline=None, preload=True)
    epochs, account = read(save(raw, tmp_path / "a_raw.fif"))
    assert_allclose(epochs.get_data(), theirs.get_data())
    assert "Dropped epochs: 3 BAD_x" in account


def test_an_event_nearer_to_the_end_than_tmin(tmp_path):
    raw = make_raw()
    raw.annotations.append(37.9, 0, "left")
    epochs, account = read(save(raw, tmp_path / "a_raw.fif"), tmin=0.5, tmax=2)
    assert_allclose(epochs.get_data(), cut_by_hand(raw, ONSETS + 0.5, 1.5))
    assert "Dropped epochs: 1 outside the recording" in account


def test_every_event_is_used_or_counted(tmp_path):
    raw = make_raw()
    raw.annotations.append([1, 4, 8, 9], [2, 2, 0, 0], ["left", "left", "key", "key"])
    raw.apply_function(lambda x: np.where(raw.times == 11, np.nan, x), picks="Cz")
    path = save(raw, tmp_path / "a_raw.fif")
    epochs, account = read(path, events=["left", "right"])
    assert_allclose(epochs.get_data(), np.delete(cut_by_hand(raw), [1, 3], axis=0))
    dropped = "1 marked twice, 2 at the same time as another class, 1 with NaN in Cz"
    assert f"Dropped epochs: {dropped}" in account
    assert "Left out 2 events of no class: key (2)" in account
    assert len(read(path, events=["left", "right"], resample=32)[0]) == 10


def test_epochs_that_were_dropped_before_the_file_was_saved(tmp_path):
    epochs = mne.Epochs(make_raw(), tmin=0, tmax=2, baseline=None, preload=True)
    epochs.drop([0, 5], reason="blink")
    _, account = read(save(epochs, tmp_path / "a-epo.fif"))
    assert "10 epochs" in account and "Dropped before it was saved: 2 blink" in account


def test_sleep_stages_are_filled_with_windows(tmp_path):
    raw = make_raw(["C3"], seconds=1800)
    raw.set_annotations(mne.Annotations(150 * np.arange(12), 150, ["N2", "W"] * 6))
    path = save(raw, tmp_path / "a_raw.fif")
    events, _ = mne.events_from_annotations(raw, chunk_duration=30)
    epochs, account = read(path, tmax=30)
    assert epochs.events.tolist() == events.tolist() and len(epochs) == 60
    assert_allclose(epochs.get_data().ravel(), raw.get_data()[0])
    assert "Cut 12 events into 60 windows, one every 30 s" in account

    epochs, account = read(path, tmax=30, step=0)
    assert len(epochs) == 12 and "--step cuts several" in account


def test_a_trial_gives_one_epoch_unless_step_is_given(tmp_path):
    path = save(make_raw(), tmp_path / "a_raw.fif")
    assert trials_of(path, tmax=1) == list(zip(NAMES, ONSETS))
    onsets = [onset for _, onset in trials_of(path, tmax=1, step=0.5)]
    assert onsets == np.add.outer(ONSETS, [0, 0.5, 1]).ravel().tolist()


def test_classes_from_the_metadata_of_epochs(tmp_path):
    import pandas

    epochs = mne.Epochs(make_raw(), tmin=0, tmax=2, baseline=None, preload=True)
    epochs.metadata = pandas.DataFrame({"load": [1, 1, 4, None] * 3})
    path = save(epochs, tmp_path / "a-epo.fif")
    found = trials_of(path, event_column="load")
    assert [name for name, _ in found] == ["1", "1", "4"] * 3
    assert "3 events of no class: n/a (3)" in read(path, event_column="load")[1]
    with pytest.raises(ValueError, match="Choose --event-column from: load"):
        read(path, event_column="side")


def test_the_work_of_listing_names_grows_with_their_number(tmp_path):
    """Calls are counted, since seconds would depend on the machine."""
    n_calls = []
    for n_names in (100, 200, 800):
        raw = make_raw()
        names = [f"word{number}" for number in range(n_names)]
        raw.set_annotations(mne.Annotations(np.linspace(0, 30, n_names), 0, names))
        path = save(raw, tmp_path / f"{n_names}_raw.fif")
        with cProfile.Profile() as profile, pytest.raises(ValueError, match="word1 "):
            read(path, montage="biosemi16")
        n_calls.append(pstats.Stats(profile).total_calls)
    # The first run only warms up the caches. A square would give a factor of 16.
    assert n_calls[2] < 5 * n_calls[1]


def test_of_many_events_the_frequent_ones_are_listed(tmp_path):
    raw = make_raw()
    raw.annotations.append(np.linspace(0, 30, 100), 0, [f"a{n}" for n in range(100)])
    with pytest.raises(ValueError, match=r"has: left \(6 of 2 s\), right.* 62 more"):
        read(save(raw, tmp_path / "a_raw.fif"))
