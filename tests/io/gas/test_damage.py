"""Damaged files are read or refused clearly, and their headers stay private either way."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import DataWarning, InputError
from semgnet.io import _limits
from semgnet.io.gas import read_gas
from tests.io.gas import carts

INSERTS = [b"\n", b",", b"\t", b";", b'"', b"-", b":", b".", b"\x00", b"\xff", b"1e308", b"9" * 30]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.integers(0, 40), st.sampled_from(INSERTS) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module", params=carts.WRITERS)
def export(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("cart") / "export"
    request.param(path)
    return path, path.read_bytes()


def read_or_refuse(path, content):
    path.write_bytes(content)
    gas, messages = None, []
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("error")
        warnings.simplefilter("always", DataWarning)
        try:
            gas = read_gas(path)
        except InputError as refusal:
            messages.append(str(refusal))
    for message in messages + [str(doubt.message) for doubt in doubts]:
        assert message.startswith(str(path))
        assert carts.SURNAME[:7] not in message and carts.BIRTH_DATE[:5] not in message
    return gas


@given(edits=EDITS)
def test_mutations(export, edits):
    path, content = export
    for share, dropped, inserted in edits:
        at = int(share * len(content))
        content = content[:at] + inserted + content[at + dropped :]
    read_or_refuse(path, content)


@given(share=st.floats(0, 1))
def test_a_truncated_file_never_gives_a_wrong_vo2(export, share):
    path, content = export
    if gas := read_or_refuse(path, content[: int(share * len(content))]):
        np.testing.assert_allclose(gas.vo2_ml_min, carts.VO2[: gas.rows])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"PK\x03\x04" + bytes(200), "damaged"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><Workbook>&b;</Workbook>', "entit"),
        (b"[parameter]\nP=340,1000,Zeit\nP=305,1000,VO2\n[Data]\nB1=1,2451", "line 5 is cut short"),
    ],
    ids=["empty", "junk", "zip", "entity", "zan"],
)
def test_unusable_files(content, cause, tmp_path):
    (tmp_path / "export").write_bytes(content)
    with pytest.raises(InputError, match=f"export: .*{cause}"):
        read_gas(tmp_path / "export")


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "export").open("wb") as file:
        file.write(carts.text(carts.plain_rows()).encode())
        file.truncate(_limits.MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit"):
        read_gas(tmp_path / "export")
