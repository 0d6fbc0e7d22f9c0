import copy
import json
import pickle
from pathlib import Path

import h5io
import joblib
import mne
import numpy as np
import pytest
import sklearn
from estimators import (
    assert_close,
    convert,
    every,
    make_epochs,
    output,
    reference,
)
from sklearn.ensemble import RandomForestClassifier

from mne_nmf import (
    GroupNMF,
    NMFDecoder,
    OnlineDecoder,
    SequenceClassifier,
    SpectralNMF,
    read_estimator,
)
from mne_nmf._state import entries_of


@pytest.fixture
def decoder():
    return NMFDecoder().fit(make_epochs())


@every
@pytest.mark.slow
def test_what_is_read_predicts_identically(case, tmp_path, monkeypatch):
    fitted, new = reference(case)[0], make_epochs(seed=1)
    new = case.data(new.reorder_channels(new.ch_names[::-1]))
    monkeypatch.setattr(pickle, "loads", None)
    fitted.save(tmp_path / "model.h5")
    again = read_estimator(tmp_path / "model.h5")
    assert repr(again) == repr(fitted) and vars(again).keys() == vars(fitted).keys()
    np.testing.assert_array_equal(output(again, new), output(fitted, new))


@every
def test_everything_survives_joblib(case, tmp_path):
    fitted = reference(case)[0]
    joblib.dump(fitted, tmp_path / "model.joblib")
    again = joblib.load(tmp_path / "model.joblib")
    assert_close(output(again, case.data()), output(fitted, case.data()), 1e-12)


def test_names_ids_seeds_and_routing_survive(tmp_path):
    epochs = make_epochs().rename_channels(
        {"C3": "a very long name, größer than FIF's"}
    )
    people = [convert(epochs, "spectra")] * 3
    ids = [("lab/1", 2), np.int64(7), frozenset({None, 1.5})]
    for seed in (np.random.RandomState(0), np.random.default_rng(0)):
        with sklearn.config_context(enable_metadata_routing=True):
            model = GroupNMF(2, picks=slice(3), random_state=seed).set_fit_request(
                groups="who"
            )
        model.fit(people, groups=ids).save(tmp_path / "m.h5", overwrite=True)
        again = read_estimator(tmp_path / "m.h5")
        assert again.groups_ == ids and again.info_["ch_names"] == epochs.ch_names[:3]
        assert again.random_state.random() == seed.random()
        assert again.get_metadata_routing().fit.requests == {"groups": "who"}
        assert_close(again.info_["chs"][0]["loc"][:3], epochs.info["chs"][0]["loc"][:3])


def test_work_goes_on_after_reading(tmp_path):
    epochs = make_epochs()
    tfr = convert(epochs, "tfr")
    nmf, live = (
        SpectralNMF(2, random_state=0).fit(tfr[:12]),
        NMFDecoder(causal=True).fit(epochs),
    )
    nmf.save(tmp_path / "nmf.h5")
    live.save(tmp_path / "live.h5")
    NMFDecoder(tmin=1).save(tmp_path / "unfitted.h5")
    resumed = read_estimator(tmp_path / "nmf.h5").partial_fit(tfr[12:])
    np.testing.assert_array_equal(
        resumed.components_, nmf.partial_fit(tfr[12:]).components_
    )
    assert isinstance(resumed.reconstruct(tfr), mne.time_frequency.EpochsTFR)
    online = OnlineDecoder(read_estimator(tmp_path / "live.h5"))
    assert_close(online.push(epochs.get_data()[0]), live.predict_proba(epochs)[0])
    assert read_estimator(tmp_path / "unfitted.h5").fit(epochs).times_[0] == 1


def test_a_parameter_that_a_file_predates_gets_its_default(decoder, tmp_path):
    del decoder.verbose
    decoder.save(tmp_path / "old.h5")
    assert read_estimator(tmp_path / "old.h5").get_params() == NMFDecoder().get_params()


def test_an_old_file_stays_whole(decoder, tmp_path, monkeypatch):
    path = tmp_path / "model.h5"
    decoder.save(path)
    old = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        decoder.save(path)
    forest = SequenceClassifier(RandomForestClassifier(2)).fit(np.eye(4), [0, 0, 1, 1])
    with pytest.raises(TypeError, match="joblib.dump"):
        forest.save(path, overwrite=True)

    def full_disk(file, *args, **kwargs):
        file["half"] = 1
        raise OSError("No space left on device")

    monkeypatch.setattr(h5io, "write_hdf5", full_disk)
    with pytest.raises(OSError, match="No space"):
        decoder.save(path, overwrite=True)
    assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]


@every
def test_every_attribute_is_a_stated_entry(case, tmp_path):
    reference(case)[0].save(tmp_path / "model.h5")
    tree = h5io.read_hdf5(tmp_path / "model.h5", title="mne_nmf")["tree"]
    objects = []
    json.loads(
        tree, object_hook=lambda node: objects.append(node.get("object")) or node
    )
    extras = [
        (name, dict(state["dict"]).get("extras"))
        for name, state in filter(None, objects)
    ]
    ours = [found["dict"] for name, found in extras if found and name != "CSP"]
    assert ours and not any(ours)  # what else a CSP holds depends on MNE's release


@every
def test_a_missing_entry_is_found_on_reading(case, tmp_path):
    fitted = copy.deepcopy(reference(case)[0])
    owner = fitted
    while hasattr(owner, "steps") or hasattr(owner, "transformer_list"):
        owner = (getattr(owner, "steps", None) or owner.transformer_list)[0][1]
    entries = owner.__getstate__()["entries"]
    if len(entries) == 1:  # without its only entry, a step is simply not fitted
        owner = owner._layout
        entries = owner.__getstate__()["entries"]
    lost = next(
        entry
        for entry, value in entries.items()
        if value is not None and entry not in owner._optional_entries
    )
    del vars(owner)[entries_of(type(owner))[lost]]
    fitted.save(tmp_path / "model.h5")
    with pytest.raises(ValueError, match=f"model.h5 is damaged.*lacks.*{lost}"):
        read_estimator(tmp_path / "model.h5")


def test_any_damage_is_named(decoder, tmp_path):
    path, rng = tmp_path / "model.h5", np.random.default_rng(0)
    with pytest.raises(FileNotFoundError, match="model.h5"):
        read_estimator(path)
    decoder.save(path)
    whole = path.read_bytes()
    damaged = [
        whole[: len(whole) // 2],
        b"",
        whole + b"\0",
        whole[512:],
        pickle.dumps(decoder),
    ]
    for start in range(0, len(whole), 4096):
        block = whole[start : start + 4096]
        damaged.append(whole[:start] + bytes(len(block)) + whole[start + 4096 :])
    for place in [*range(0, 600, 7), *rng.integers(len(whole), size=200)]:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << int(rng.integers(8))
        damaged.append(bytes(flipped))
    for content in set(damaged) - {whole}:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="model.h5 is damaged"):
            read_estimator(path)


def test_foreign_and_newer_files_are_named(decoder, tmp_path):
    path = tmp_path / "model.h5"
    decoder.save(path)
    content = h5io.read_hdf5(path, title="mne_nmf") | {"format_version": 1}
    foreign = json.dumps({"sklearn": ["pathlib", "Path", None]})
    for title, change, message in [
        ("other", {}, "is damaged"),
        ("mne_nmf", {"tree": foreign}, "not an estimator of scikit-learn"),
        ("mne_nmf", {"extra": Path}, "unexpected entry"),
        ("mne_nmf", {"format_version": 2}, "no checksum"),
        ("mne_nmf", {"format_version": 99}, "newer mne_nmf.*version 99.*Upgrade"),
    ]:
        path.unlink()
        h5io.write_hdf5(path, content | change, title=title)
        with pytest.raises(ValueError, match=message):
            read_estimator(path)
