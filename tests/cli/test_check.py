import pytest

from tests.conftest import ROOT


@pytest.fixture
def check(berthproof, tmp_path):
    def run(old, new):
        text = (ROOT / "examples/site.toml").read_text("utf-8")
        assert old in text
        (tmp_path / "site.toml").write_text(text.replace(old, new), "utf-8")
        return berthproof("check", "site.toml", cwd=tmp_path)

    return run


@pytest.mark.parametrize("name", ["site.toml", "elizabeth-line.toml", "tables/site.toml"])
def test_the_example_sites_pass_with_no_warning(berthproof, name):
    done = berthproof("check", f"examples/{name}")
    assert (done.returncode, done.stderr) == (0, "") and "proved" in done.stdout


def test_a_conflict_names_the_rules_and_the_indications(check):
    done = check("exclusive =", "# exclusive =")
    assert done.returncode == 1 and "proved" not in done.stdout
    assert "step rule 2 (0103 to 0105) and step rule 3 (0201 to 0105) conflict" in done.stdout
    assert "when T105 comes on, with R103 on, R201 on" in done.stdout


def test_a_rule_that_joins_an_approach_midway_is_a_warning(check):
    done = check(', ["0105", "0201"]]', "]")
    [warning] = done.stderr.splitlines()
    assert done.returncode == 0
    assert "step rule 3: joins the approach to S105 midway, at 0105, from 0201" in warning


def test_faults_are_status_2_and_a_line_each(check):
    done = check('to = "0105"', 'to = "01O5"')
    assert (done.returncode, done.stderr.count("(did you mean 0105?)\n")) == (2, 2)
