"""What is in the checkout reaches the installed package."""

import ast
import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SETUPTOOLS, PROJECT = PYPROJECT["tool"]["setuptools"], PYPROJECT["project"]
RANGES = {"": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
# zoneinfo, SQLAlchemy and fsspec import these.
LOADED_BY_OTHERS = {"tzdata", "psycopg", "s3fs"}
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


def package_in(text):
    return re.match(r"[\w-]+", text)[0].lower().replace("_", "-")


def test_every_range_starts_at_the_tested_version_and_ends():
    pinned = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    oldest = dict(reversed(pinned))
    for each in (each for group in RANGES.values() for each in group):
        if (name := package_in(each)) != "buffercast":
            start, _, end = each.partition(">=")[2].partition(",<")
            assert start == oldest[name], each
            assert end or name == "tzdata", each


def test_the_declared_packages_are_those_that_the_source_imports():
    modules = set()
    for file in (*ROOT.glob("*.py"), *(each for each in source_files() if each.suffix == ".py")):
        for node in ast.walk(ast.parse((ROOT / file).read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {each.name.partition(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    owners = packages_distributions()
    imported = {package_in(owners[each][0]) for each in modules - sys.stdlib_module_names}
    declared = {package_in(each) for extra in RANGES.keys() - {"dev"} for each in RANGES[extra]}
    assert imported == declared - LOADED_BY_OTHERS


def call(*command, cwd, env=None, exit_code=0):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=1200)
    assert done.returncode == exit_code, done.stdout + done.stderr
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


def uses_of_extras(host):
    """The extra, a command, the setting that it names, and the settings."""
    nowhere = f'options = {{ anon = true, endpoint_url = "http://{host}" }}'
    database, sftp, s3 = f"postgresql://{host}/erp", f"sftp://{host}/erp", "s3://plant/erp"
    source, publish = "[sources.items]\n", "[publish]\n"
    cluster = f'[resources]\ndask_scheduler = "tcp://{host}"'
    return [
        ("postgres", "check", "sources.items", f'{source}url = "{database}"\nquery = "select 1"'),
        ("sftp", "check", "sources.items", f'{source}path = "{sftp}"'),
        ("s3", "check", "sources.items", f'{source}path = "{s3}"\n{nowhere}'),
        ("postgres", "publish", "publish.to", f'{publish}to = "{database}"'),
        ("sftp", "publish", "publish.to", f'{publish}to = "{sftp}"'),
        ("s3", "publish", "publish.to", f'{publish}to = "{s3}"\n{nowhere}'),
        ("dask", "run --direct", "resources.dask_scheduler", cluster),
    ]


def assert_each_missing_extra_is_named(program, workspace, env):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{deaf.getsockname()[1]}"
        for extra, command, setting, settings in uses_of_extras(host):
            (workspace / "buffercast.toml").write_text(settings)
            said = call(program, *command.split(), cwd=workspace, env=env, exit_code=2).stderr
            assert f"{setting} needs the extra '{extra}'" in said
            assert f'pip install --constraint constraints.txt ".[{extra}]"' in said
            assert extra in RANGES and "Traceback" not in said


@pytest.mark.parametrize(
    "source",
    [
        pytest.param(built_wheel, marks=pytest.mark.slow),
        pytest.param(git_url, marks=pytest.mark.long),
    ],
)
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
    if source is built_wheel:
        assert_each_missing_extra_is_named(venv / "bin/buffercast", tmp_path / "factory", env)
