"""Write dist/forestline-VERSION.zip. Needs only Python."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENTRIES = (
    "__init__.py",
    "plugin.py",
    "py.typed",
    "metadata.txt",
    "LICENSE",
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "CITATION.cff",
)
PACKAGES = ("algorithms", "core", "docs", "i18n", "icons")
ENDINGS = (".py", ".csv", ".css", ".svg", ".model3", ".po", ".pot", ".md", ".png", ".jpg")


def plugin_files() -> list[Path]:
    inner = (path for name in PACKAGES for path in (ROOT / name).rglob("*"))
    return sorted([*(ROOT / name for name in ENTRIES), *(p for p in inner if p.suffix in ENDINGS)])


def metadata(repository: str, email: str) -> str:
    """Return metadata.txt with the addresses of whoever publishes the plugin."""
    text = (ROOT / "metadata.txt").read_text(encoding="utf-8")
    if repository:
        text += f"homepage={repository}\nrepository={repository}\ntracker={repository}/issues\n"
    return text + (f"email={email}\n" if email else "")


def make_zip(folder: Path, repository: str = "", email: str = "") -> Path:
    text, parsed = metadata(repository.rstrip("/"), email), configparser.ConfigParser()
    parsed.read_string(text)
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"forestline-{parsed['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in plugin_files():
            # A fixed date and mode make the same sources give the same zip.
            entry = zipfile.ZipInfo(f"forestline/{path.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            content = text.encode() if path.name == "metadata.txt" else path.read_bytes()
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(make_zip(ROOT / "dist", *sys.argv[1:3]))
