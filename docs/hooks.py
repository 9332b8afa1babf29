"""MkDocs hooks: the pages made from the README and the code, and links that leave docs/."""

import inspect
import posixpath
import re
import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files
from typer.testing import CliRunner

import lifebayes as lb
from lifebayes.cli.app import program

ROOT = Path(__file__).parents[1]
_MOVED = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}
_LINKED = ("notebooks/*.ipynb", "models/papers/*.py")
_LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")
_MODULES = (
    "datasets likelihoods models estimators diagnostics decisions repairs degradation studies"
)


def on_startup(**_: Any) -> None:
    """The folders as they are installed, which is how mkdocstrings must find them."""
    shutil.rmtree(documented := ROOT / "build" / "documented", ignore_errors=True)
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    for package, folder in setup["package-dir"].items():
        stubs = shutil.ignore_patterns("*.pyi", "__pycache__")
        shutil.copytree(ROOT / folder, documented / package.replace(".", "/"), ignore=stubs)


def on_files(files: Files, config: Any) -> Files:
    pages = {name: (ROOT / source).read_text("utf-8") for source, name in _MOVED.items()}
    pages |= {"options.md": "\n\n".join(_options()), "api.md": "\n\n".join(_functions())}
    pages["wrap.css"] = ".rst-content table.docutils td { white-space: normal }"
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    for path in (path for pattern in _LINKED for path in ROOT.glob(pattern)):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository. A block's file name becomes its title."""
    here = posixpath.dirname(page.file.src_uri)
    origin = "" if page.file.src_uri in _MOVED.values() else posixpath.join("docs", here)

    def within_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(origin, link[0]))
        return posixpath.relpath(_MOVED.get(target, target.removeprefix("docs/")), here or ".")

    markdown = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
    return _LINK.sub(within_site, markdown)


def _options(*words: str) -> Iterator[str]:
    """Each command's help, which lists any commands under it."""
    text = CliRunner().invoke(program(), [*words, "--help"], prog_name="lifebayes").output
    yield f"{'#' * (len(words) + 1)} {' '.join(words) or 'Every option'}\n\n```text\n{text}```"
    if "COMMAND" in text.partition("\n")[0]:
        for name in re.findall(r"^  ([a-z-]+)  ", text.partition("Options:")[2], re.MULTILINE):
            yield from () if name.startswith("-") else _options(*words, name)


def _functions() -> Iterator[str]:
    """Each public function and class, under the first module that has it."""
    yield "# Every function"
    seen = set()
    for prefix in ("lb", *(f"lb.{name}" for name in (*_MODULES.split(), "plans", "plots"))):
        yield f"## {prefix}"
        module = getattr(lb, prefix[3:]) if "." in prefix else lb
        for name in sorted(module.__all__, key=lambda name: name[0].isupper()):
            found = inspect.unwrap(getattr(module, name))
            if (inspect.isfunction(found) or inspect.isclass(found)) and found not in seen:
                seen.add(found)
                yield _entry(f"{prefix}.{name}", found)


def _entry(name: str, found: Any) -> str:
    call = ""
    if inspect.isfunction(found):
        bare = [x.replace(annotation=x.empty) for x in inspect.signature(found).parameters.values()]
        call = f"`{name}{inspect.Signature(bare)}`\n\n"
    options = "\n    options: {inherited_members: true}" if found is lb.Fit else ""
    return f"### {name}\n\n{call}::: {found.__module__}.{found.__qualname__}{options}"
