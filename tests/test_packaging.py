"""What is in the checkout reaches the installed package."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
NOT_SHIPPED = {"benchmarks", "build", "deploy", "docs", "tests"}


def source_files():
    """The files in every top folder that holds source, relative to the root."""
    for top in ROOT.iterdir():
        if top.name not in NOT_SHIPPED and top.name.isidentifier() and any(top.rglob("*.py")):
            files = (path.relative_to(ROOT) for path in top.rglob("*") if path.is_file())
            for file in files:
                if not any(part.startswith(".") or part == "__pycache__" for part in file.parts):
                    yield file


def test_every_source_folder_is_a_listed_package():
    folders = {file.parent.parts for file in source_files() if file.suffix == ".py"}
    packages = {".".join(["buffercast", *parts]) for parts in folders | {()}}
    assert packages == set(SETUPTOOLS["packages"])


def test_every_data_file_is_package_data():
    shipped = {
        file.relative_to(ROOT)
        for package, patterns in SETUPTOOLS["package-data"].items()
        for pattern in patterns
        for file in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    data = {file for file in source_files() if file.suffix != ".py" and file.name != "README.md"}
    assert data - shipped == set()


def call(*command, cwd, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def uv(*arguments, cwd):
    return call(sys.executable, "-m", "uv", *arguments, cwd=cwd)


@pytest.fixture
def clone(tmp_path):
    """The working tree as a clone would have it, free of the leftovers of earlier builds."""
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.stdout.split("\0"):
        if (ROOT / name).is_file():
            (tmp_path / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "clone" / name)
    return tmp_path / "clone"


def built_wheel(clone):
    uv("build", "--python", sys.executable, cwd=clone)  # By way of the source distribution.
    [wheel] = clone.glob("dist/*.whl")
    return str(wheel)


def git_url(clone):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    call("git", "init", cwd=clone)
    call("git", "add", ".", cwd=clone)
    call("git", *author, "commit", "--no-gpg-sign", "--message", "Test", cwd=clone)
    return f"git+{clone.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_the_demo_runs_outside_the_checkout(source, clone, tmp_path):
    venv = tmp_path / "venv"
    pins = ROOT / "constraints.txt"
    uv("venv", "--python", sys.executable, venv, cwd=tmp_path)
    uv("pip", "install", "--python", venv, "--constraint", pins, source(clone), cwd=tmp_path)
    shutil.rmtree(clone)

    env = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "PYTHON"))}
    env["HOME"] = str(tmp_path)
    done = call(venv / "bin/buffercast", "demo", "--workspace", "factory", cwd=tmp_path, env=env)

    assert "Traceback" not in done.stderr
    assert len((tmp_path / "factory/out/parameters.csv").read_text().splitlines()) > 1
