from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import InputError
from semgnet.evaluation.splits import LeaveOnePersonOut, PersonHoldOut, PersonKFold

TWENTY = [f"p{number:02d}" for number in range(20)]
shares = st.floats(0.01, 0.99)


@given(
    people=st.lists(st.text(max_size=3), min_size=3, max_size=25, unique=True),
    seed=st.integers(0, 2**32),
    share=shares,
    other_share=shares,
    data=st.data(),
)
def test_no_person_is_on_two_sides(people, seed, share, other_share, data):
    folds = data.draw(st.integers(3, len(people)))
    rows = data.draw(st.permutations(people + people[:2]))
    for splitter in LeaveOnePersonOut(share), PersonKFold(folds), PersonHoldOut(share, other_share):
        splits = splitter.split(people, seed)
        assert splits == splitter.split(rows, seed)
        assert [split.fold for split in splits] == list(range(len(splits)))
        for split in splits:
            assert split.train and split.validation and split.test
            assert sorted(split.train + split.validation + split.test) == sorted(people)
        if not isinstance(splitter, PersonHoldOut):
            assert sorted(person for split in splits for person in split.test) == sorted(people)


@pytest.mark.parametrize(
    ("splitter", "sizes"),
    [(LeaveOnePersonOut(), (15, 4, 1)), (PersonKFold(), (16, 2, 2)), (PersonHoldOut(), (13, 3, 4))],
)
def test_sizes_for_the_papers_twenty_people(splitter, sizes):
    splits = splitter.split(TWENTY, 0)
    assert {(len(s.train), len(s.validation), len(s.test)) for s in splits} == {sizes}
    assert splits != splitter.split(TWENTY, 1)


def test_everybody_validates_equally_often():
    splits = LeaveOnePersonOut().split(TWENTY, 3)
    assert Counter(p for split in splits for p in split.validation) == dict.fromkeys(TWENTY, 4)


@pytest.mark.parametrize("splitter", [LeaveOnePersonOut(), PersonKFold(3), PersonHoldOut()])
def test_two_people_are_too_few(splitter):
    with pytest.raises(InputError, match=r"at least 3 people.*has 2 \(a, b\)"):
        splitter.split(["a", "b", "a"], 0)


def test_more_folds_than_people_names_the_remedy():
    with pytest.raises(InputError, match=r"cv\.folds=5"):
        PersonKFold().split(TWENTY[:5], 0)


@pytest.mark.parametrize(
    ("splitter", "value"),
    [(PersonKFold, 2), (PersonKFold, 3.5), (LeaveOnePersonOut, 1), (PersonHoldOut, "most")],
)
def test_impossible_settings_are_refused(splitter, value):
    with pytest.raises(InputError, match=str(value)):
        splitter(value)
