"""The manual is true: its commands run and print what it shows, and what it names exists."""

import re
import shutil
import subprocess

import pytest
import typer
from buffercast.cli import app
from buffercast.schema.settings_file import load_settings
from manual import PAGES, README, ROOT, START, Page, Shown
from plant import AS_OF, command

COMMANDS = typer.main.get_command(app).commands
FLAGS = {
    name: {"--help", *(flag for option in each.params for flag in option.opts)}
    for name, each in COMMANDS.items()
}
# A command with one of these needs nothing but the demo and the page's earlier commands.
SELF_CONTAINED = {"demo-factory", "--example", "--problem", "--network"}
PACKAGES = {path.parent.name for path in ROOT.glob("*/__init__.py")}
SOURCE_FOLDERS = PACKAGES | {".ci", "benchmarks", "deploy", "docs", "tests"}
# A workspace has folders of these names too.
IN_A_WORKSPACE = re.compile(r"(archive|expectations)/(?!suites/|views/|.*\.py$)")


def over(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def ours(page):
    return [shown for shown in page.commands() if shown.arguments is not None]


def self_contained(page):
    commands = [shown for shown in ours(page) if SELF_CONTAINED & set(shown.arguments)]
    for shown in commands:
        if shown.arguments[0] == "backtest" and not shown.output:
            shown.line += " --weeks 4"  # The README's replays a whole year.
    return commands


def follow(commands):
    """Give the commands in order, in the current folder."""
    assert commands
    for shown in commands:
        if (arguments := shown.arguments) is None:
            done = subprocess.run(shown.line, shell=True, capture_output=True, text=True)
            code, printed = done.returncode, done.stdout + done.stderr
        else:
            direct = ["--direct"] if "--direct" in FLAGS[arguments[0]] else []
            result = command(*arguments, *direct)
            code, printed = result.code, f"{result.stdout}\n{result.stderr}"
        assert code == shown.exit_code, f"{shown.line}\n{printed}"
        assert shown.missing_from(printed) == [], f"{shown.line}\n{printed}"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert command("demo", "--workspace", folder, "--as-of", AS_OF, "--direct").code == 0
    return folder


@pytest.mark.slow
def test_a_newcomer_gets_from_their_files_to_an_upload(tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    follow(START.commands())
    assert (tmp_path / "plant/out/studies/lots/lots.png").exists()


@pytest.mark.slow
def test_the_readme_runs_today(tmp_path):
    follow(ours(README))
    assert list(tmp_path.glob("demo-factory/outbox/*/csv/parameters.csv"))


@pytest.mark.long
def test_the_other_pages_run_on_the_demo(demo, tmp_path, monkeypatch, subtests):
    # One test, so that parallel workers do not each make a demo.
    for page in PAGES:
        if page.name != README.name and (commands := self_contained(page)):
            with subtests.test(page.name):
                shutil.copytree(demo, tmp_path / page.name / "demo-factory")
                monkeypatch.chdir(tmp_path / page.name)
                follow(commands)


def test_a_figure_that_was_not_printed_is_noticed():
    shown = Shown("buffercast explain SEAL", ["needs   91 ... of 400", "Lot 5", "Lot 50"])
    assert shown.missing_from("It needs\n91 in place of 400 Lot 50") == ["Lot 5"]


@over([page for page in PAGES if ours(page)])
def test_commands_parse(page, tmp_path):
    (tmp_path / "old-forecasts").mkdir()  # `backfill` looks for its folder while it parses.
    for shown in ours(page):
        name, *arguments = shown.arguments
        # Capitals stand for a value that the reader fills in.
        arguments = ["1" if each in ("N", "NUMBER") else each for each in arguments]
        if not name.startswith("--"):
            COMMANDS[name].make_context(name, arguments)


@over(PAGES)
def test_commands_and_flags_in_the_text_exist(page):
    for span in page.code_spans():
        first = span.removeprefix("buffercast ").split()[0]
        flags = set(re.findall(r"--[a-z][a-z-]*", span))
        if first.startswith("--"):
            assert flags <= {"--version"}.union(*FLAGS.values()), span
        elif span.startswith("buffercast ") or first in FLAGS:
            assert flags <= FLAGS[first], span


# The TOML on the studies' pages is of problem files.
@over([page for page in PAGES if page.blocks("toml") and "studies" not in page.name])
def test_settings_load(page, tmp_path):
    for block in page.blocks("toml"):
        if not block.startswith("# sql/presets/"):
            (tmp_path / "buffercast.toml").write_text(block, encoding="utf-8")
            assert load_settings(tmp_path / "buffercast.toml").model_fields_set, block


@over(PAGES)
def test_links_resolve(page):
    for file, anchor in page.links():
        assert file.exists()
        assert not anchor or anchor in Page(file).anchors(), file


def test_every_page_is_reachable_from_the_readme():
    reached, waiting = set(), [README.path]
    while waiting:
        if (path := waiting.pop()).suffix == ".md" and path not in reached:
            reached.add(path)
            waiting += [file for file, _ in Page(path).links()]
    assert reached == {page.path for page in PAGES}


@over(PAGES)
def test_source_paths_exist(page):
    code = [*page.code_spans(), *(shown.line for shown in page.commands())]
    for word in (word for each in code for word in each.split()):
        folder, slash, _ = word.partition("/")
        if slash and folder in SOURCE_FOLDERS and not IN_A_WORKSPACE.match(word):
            assert list(ROOT.glob(word.partition("::")[0].replace("NAME", "*"))), word
