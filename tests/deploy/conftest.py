import shutil

import pytest

from semgnet.deploy import load_model
from semgnet.deploy.export import export_onnx
from tests.deploy.made_up import save_small


@pytest.fixture(scope="session")
def small_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small") / "model"
    save_small(folder)
    return folder


@pytest.fixture(scope="session")
def small_onnx(small_folder):
    export_onnx(small_folder, small_folder.with_suffix(".onnx"))
    return small_folder.with_suffix(".onnx")


@pytest.fixture(scope="session")
def small_model(small_onnx):
    return load_model(small_onnx)


@pytest.fixture
def own_folder(small_folder, tmp_path):
    return shutil.copytree(small_folder, tmp_path / "model")
