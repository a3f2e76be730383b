"""A command that needs no solver does not load one."""

import os

import pytest

SOLVERS = {"z3", "cvc5", "berthproof.proofs"}
MESSAGE = '{"CC_MSG": {"area_id": "Q0", "msg_type": "CC", "to": "0101", "descr": "1A23"}}'


def loaded_by(berthproof, *args, **options):
    done = berthproof(*args, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}, **options)
    assert done.returncode == 0, done.stderr[-500:]
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    ("args", "text"),
    [
        (["simulate", "examples/site.toml", "-"], '{"event": "restart"}'),
        (["replay", "-"], MESSAGE),
        (["replay", "-", "--site", "examples/site.toml"], MESSAGE),
        *(([command, "--help"], "") for command in ("run", "audit", "demo")),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_no_solver_is_loaded(berthproof, args, text):
    assert not SOLVERS & loaded_by(berthproof, *args, input=text)


def test_diagrams_need_no_solver(berthproof, tmp_path):
    assert not SOLVERS & loaded_by(
        berthproof, "diagram", "link-ci", "--format", "dot", "--out", tmp_path
    )


def test_a_solver_that_is_loaded_is_seen(berthproof):
    assert "z3" in loaded_by(berthproof, "check", "examples/site.toml")


def test_a_plain_replay_starts_without_typer(berthproof, tmp_path):
    (tmp_path / "capture").write_text(MESSAGE)
    assert "typer" not in loaded_by(berthproof, "replay", tmp_path / "capture", "--json")
