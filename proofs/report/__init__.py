"""The assessor's report: one page, and beside it the files that can be checked without us."""

from pathlib import Path

from berthproof.proofs import findings
from berthproof.proofs.evidence.dossier import Dossier
from berthproof.proofs.report.page import file_name, page, witness_file


def write_report(dossier: Dossier, folder: Path) -> None:
    certificates = {
        f"{file_name(name)}.smt2": f"; {name}\n; The answer must be: unsat\n{text}\n(check-sat)\n"
        for name, text in dossier.certificates.items()
    }
    _fill(folder / "certificates", certificates, ".smt2")
    runs = {
        witness_file(each): "\n".join(
            [f"The {each.what}: {each.part.name}", "", *each.trace.lines(), ""]
        )
        for each in dossier.witnesses or ()
        if each.trace
    }
    _fill(folder / "witnesses", runs, ".txt")
    sources = {f"{file_name(proof.name)}.txt": f"{proof.source}\n" for proof in dossier.code}
    _fill(folder / "code", sources, ".txt")
    scenarios = [findings.SITE, *findings.FOLDER.glob("*.jsonl")] if dossier.findings else []
    _fill(folder / "findings", {path.name: path.read_text("utf-8") for path in scenarios}, ".jsonl")
    (folder / "index.html").write_text(page(dossier), "utf-8")


def _fill(folder: Path, files: dict[str, str], suffix: str) -> None:
    """An earlier report's evidence must not pass for this one's."""
    for old in folder.glob(f"*{suffix}"):
        old.unlink()
    for name, text in files.items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
