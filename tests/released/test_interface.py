"""What a release offered is still there. Anything may be added; nothing may go or move."""

import pytest

from tests.released import interface

RELEASES = interface.releases()
COMMANDS = sorted({command for released in RELEASES.values() for command in released["outputs"]})


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def test_every_name_takes_its_parameters_in_their_order(released):
    current = interface.signatures()
    assert set(released["signatures"]) <= set(current)
    for name, old in released["signatures"].items():
        new = {parameter: (kind, required) for parameter, kind, required in current[name]}
        by_position = [parameter for parameter, kind, _ in old if kind.startswith("POSITIONAL")]
        assert list(new)[: len(by_position)] == by_position, name
        assert all(new[parameter][0].startswith("POSITIONAL") for parameter in by_position), name
        assert {parameter for parameter, _, _ in old} <= set(new), name
        was_required = {parameter for parameter, _, required in old if required}
        assert {parameter for parameter in new if new[parameter][1]} <= was_required, name


def test_every_command_keeps_its_flags(released):
    current = interface.flags()
    for command, old in released["flags"].items():
        assert set(old["options"]) <= set(current[command]["options"]), command
        assert current[command]["required"] <= old["required"], command


def test_every_extra_is_offered(released):
    assert set(released["extras"]["all"]) <= set(interface.extras())


@pytest.mark.filterwarnings("ignore::semgnet.DataWarning")
@pytest.mark.parametrize("command", COMMANDS)
def test_every_output_keeps_its_files_columns_and_keys(command):
    current = interface.outputs(command)
    for released in RELEASES.values():
        for file, old in released["outputs"].get(command, {}).items():
            kept = [name for name in current[file] if name in old]
            assert kept == old, file
