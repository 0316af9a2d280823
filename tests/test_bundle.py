import json

import numpy as np
import pytest

from sonorant.catalog.bundles import open_bundle, write_bundle
from sonorant.errors import InputError, ModelError, ModelNotFoundError


@pytest.fixture
def model(tmp_path):
    with write_bundle(tmp_path / "modèl", "toy", 2) as draft:
        draft.add_array("weights", np.arange(6.0).reshape(2, 3))
        draft.settings["size"] = 3
    return tmp_path / "modèl"


def test_round_trip(model):
    bundle = open_bundle(model, "toy", 3)
    assert (bundle.version, bundle.settings) == (2, {"size": 3})
    assert bundle.array("weights").tolist() == [[0, 1, 2], [3, 4, 5]]


def test_wrong_kind_newer_version_and_absence_are_named(model):
    with pytest.raises(ModelError, match="kind 'toy', but 'other'"):
        open_bundle(model, "other", 2)
    with pytest.raises(ModelError, match="upgrade Sonorant"):
        open_bundle(model, "toy", 1)
    with pytest.raises(ModelNotFoundError, match="no model 'nowhere'"):
        open_bundle("nowhere", "toy", 1)


def test_damage_is_named(model):
    (model / "weights.npy").write_bytes((model / "weights.npy").read_bytes()[:-1] + b"\x01")
    with pytest.raises(ModelError, match=r"weights\.npy does not match"):
        open_bundle(model, "toy", 2)
    (model / "manifest.json").write_text("{")
    with pytest.raises(ModelError, match=r"manifest\.json"):
        open_bundle(model, "toy", 2)


def test_a_manifest_cannot_point_outside_its_folder(model):
    manifest = json.loads((model / "manifest.json").read_text())
    manifest["sha256"]["../other"] = "0"
    (model / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ModelError, match="outside its folder"):
        open_bundle(model, "toy", 2)


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(RuntimeError), write_bundle(tmp_path / "model", "toy", 1):
        raise RuntimeError
    assert list(tmp_path.iterdir()) == []


def test_a_folder_in_use_is_left_alone(model):
    with pytest.raises(InputError, match="already in use"), write_bundle(model, "other", 1):
        pass
    assert open_bundle(model, "toy", 2).kind == "toy"
