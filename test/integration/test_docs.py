import re
import runpy
import shlex

import pytest
from builders import CONFIG

import cargouav_planner
from cargouav_planner import Planner, Result

ROOT = CONFIG.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def test_the_settings_page_is_current():
    assert (
        runpy.run_path(ROOT / "docs/make_settings.py")["page"]()
        == (ROOT / "docs/settings.md").read_text()
    )


def test_the_library_page_has_every_public_name():
    page = (ROOT / "docs/library.md").read_text()
    methods = [name for name in vars(Planner) if name[0] != "_"]
    assert [name for name in [*cargouav_planner.__all__, *methods] if name not in page] == []


def test_the_version_is_the_same_everywhere():
    version = cargouav_planner.__version__
    assert f"## {version}\n" in (ROOT / "CHANGELOG.md").read_text()
    for manifest in ("package.xml", "interfaces/package.xml"):
        assert f"<version>{version}</version>" in (ROOT / manifest).read_text()


def test_the_results_page_has_every_key():
    page = (ROOT / "docs/results.md").read_text()
    assert [key for key in Result.__dataclass_fields__ if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)(.+?)\)", page.read_text())
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(
                r"^#+ (.+)", re.sub("['`]", "", path.read_text().lower()), re.MULTILINE
            )
            assert anchor in [title.replace(" ", "-") for title in titles]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/first-plan.md",
        "docs/missions.md",
        "docs/check.md",
        "docs/towers.md",
        "docs/risk.md",
        "docs/modems.md",
        "docs/measurements.md",
        "docs/terrain.md",
        "docs/tours.md",
        "docs/report.md",
        "docs/people.md",
        "docs/day.md",
    ],
)
@pytest.mark.slow
def test_the_examples_run_as_typed(page, cli, tmp_path, monkeypatch):
    (tmp_path / "config").symlink_to(CONFIG)
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text().replace("\\\n", "")
    commands = re.findall(
        r"^cargouav ((?:plan|check|coverage|layout|compare) .*)", text, re.MULTILINE
    )
    assert commands
    for command in commands:
        assert cli(*shlex.split(command, comments=True))[0] == ("radio.load=1" in command), command
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, {})
