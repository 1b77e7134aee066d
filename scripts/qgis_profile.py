"""A private QGIS profile with the plugin in it, and qgis_process to run there."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from make_zip import make_zip

# Where the QGIS lies that belongs to this Python: Debian's, or one from conda-forge.
PROGRAMS = str(Path(sys.base_prefix) / "bin")
# Keeps QGIS off the network.
SETTINGS = """
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\enabled=false
[fonts]
downloadMissingFonts=false
[PythonPlugins]
processing=true
"""
_DESKTOP_SECONDS = 300


class Profile:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.home = self.folder / "profiles" / "default"
        self.plugins = self.home / "python" / "plugins"
        self.plugins.mkdir(parents=True, exist_ok=True)
        (self.folder / "runtime").mkdir(0o700, exist_ok=True)
        settings = self.home / "QGIS" / "QGIS3.ini"
        if not settings.exists():
            settings.parent.mkdir(exist_ok=True)
            # QGIS 3.44 saves no options while its folder for outputs is missing.
            outputs = f"[Processing]\nConfiguration\\OUTPUTS_FOLDER={self.folder.as_posix()}\n"
            settings.write_text(SETTINGS + outputs)
        self.environment = {
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder / "runtime"),
            "PYTHONPATH": sysconfig.get_path("purelib"),  # For laspy and lazrs.
            "PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}",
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
        names = ("qgis_process.bin", "qgis_process")
        program = next(filter(None, (shutil.which(name, path=PROGRAMS) for name in names)), None)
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

    def run_desktop(self, script: Path, screen: str = "1500x1000", **variables: object) -> int:
        """Start the desktop on a virtual screen, run a script in it, and return the exit code.

        The script gets the `variables` from its environment. It must end the process itself.
        """
        virtual_screen = ["xvfb-run", "-a", "-s", f"-screen 0 {screen}x24 -nolisten tcp"]
        desktop = ["timeout", str(_DESKTOP_SECONDS), "qgis", "--nologo", "--noversioncheck"]
        options = ["--profiles-path", str(self.folder), "--code", str(script)]
        given = {name: str(value) for name, value in variables.items()}
        environment = self.environment | given | {"QT_QPA_PLATFORM": "xcb"}
        command = [*virtual_screen, *desktop, *options]
        return subprocess.run(command, env=environment, check=False).returncode

    def run(self, tool: str, **values: object) -> dict[str, Any]:
        """Run a tool and return its outputs."""
        done = self.start(self.tool_command(tool, values, "--json"))
        if done.returncode:
            raise RuntimeError(f"{tool} failed:\n{done.stdout}\n{done.stderr}")
        results: dict[str, Any] = json.loads(done.stdout[done.stdout.index("{") :])["results"]
        return results
