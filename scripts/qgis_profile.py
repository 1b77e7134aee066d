"""A private QGIS profile with the plugin in it, and qgis_process to run there."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sysconfig
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from make_zip import make_zip


class Profile:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.home = self.folder / "profiles" / "default"
        self.plugins = self.home / "python" / "plugins"
        self.plugins.mkdir(parents=True, exist_ok=True)
        (self.folder / "runtime").mkdir(0o700, exist_ok=True)
        self.environment = {
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder / "runtime"),
            "PYTHONPATH": sysconfig.get_path("purelib"),  # For laspy and lazrs.
            "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",
            "LC_ALL": "C.UTF-8",
        }

    @classmethod
    def with_zip(cls, folder: Path) -> Profile:
        profile = cls(folder)
        shutil.rmtree(profile.plugins / "forestline", ignore_errors=True)
        with zipfile.ZipFile(make_zip(folder)) as archive:
            archive.extractall(profile.plugins)
        profile.enable()
        return profile

    def enable(self) -> None:
        self.call("plugins", "enable", "forestline")

    def command(self, *words: str) -> list[str]:
        # Debian 12's wrapper script passes an option that its own program does not know.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
        if program is None:
            raise SystemExit("qgis_process was not found. Install QGIS first.")
        return [program, *words]

    def tool_command(self, tool: str, values: Mapping[str, object], *options: str) -> list[str]:
        pairs = [
            f"{name}={item}"
            for name, value in values.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        target = tool if tool.endswith(".model3") else f"forestline:{tool}"
        return self.command(*options, "run", target, "--", *pairs)

    def call(self, *words: str) -> subprocess.CompletedProcess[str]:
        return self.start(self.command(*words))

    def start(self, command: list[str], **options: Any) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, check=False, **options
        )

    def run(self, tool: str, **values: object) -> dict[str, Any]:
        """Run a tool and return its outputs."""
        done = self.start(self.tool_command(tool, values, "--json"))
        if done.returncode:
            raise RuntimeError(f"{tool} failed:\n{done.stdout}\n{done.stderr}")
        results: dict[str, Any] = json.loads(done.stdout[done.stdout.index("{") :])["results"]
        return results
