"""Names in a file that is not Unicode are shown as they were read."""

import pytest

from qkdrate import load_settings
from qkdrate.errors import InputWarning
from qkdrate.inputs.sheet import Sheet
from tests.support import CUSTOM_BB84, invoke


@pytest.mark.parametrize(("name", "code", "read"), [("Да", "cp1251", "Äà"), ("é", "cp1252", "é")])
def test_a_name_in_a_config_gets_one_warning(tmp_path, name, code, read):
    path = tmp_path / "p.yaml"
    path.write_bytes(CUSTOM_BB84.replace("name: H", f"name: {name}").encode(code))
    with pytest.warns(InputWarning, match=read):
        assert load_settings(path)[0].custom.signals[0].name == read
    command = ["run", path, "--analysis", "asymptotic"]
    [line] = invoke(*command).stderr.splitlines()
    assert line.startswith(f"Warning: {path}: is not UTF-8")
    assert invoke(*command, "--quiet").stderr == ""


def test_only_a_cell_with_a_name_gets_a_warning(tmp_path):
    path = tmp_path / "t.csv"
    path.write_bytes("Отчёт\noutcome,count\nH,1\xa0000\n".encode("cp1251"))
    assert len(Sheet(path, ("outcome", "count")).records) == 1
    path.write_bytes("outcome,count\nДа,1\n".encode("cp1251"))
    with pytest.warns(InputWarning, match="gives 'Äà'"):
        Sheet(path, ("outcome", "count"))
