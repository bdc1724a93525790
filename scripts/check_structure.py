#!/usr/bin/env python3
"""Checks the rules of docs/architecture.md that the compiler cannot.

Usage: check_structure.py [REPOSITORY]
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

CRATES = ["core/src", "app"]
METHODS = "core/src/methods"
SOURCE_FOLDERS = ["app", "core/src", "core/tests", "core/fuzz", "shaders", "tests"]
MOST_FILES = 20
WINDOWLESS_MODULE = "session"
GRAPHICS_CRATES = re.compile(r"\b(?:egui\w*|eframe|epaint|emath|wgpu|rfd)\b")
TOKENS = "app/tokens.rs"
COLOUR = re.compile(r"\b(?:Color32|Rgba)::(?:from_\w+|[A-Z][A-Z_]+)")

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\br(#*)".*?"\1|'(?:\\.|[^\\'])'|"(?:\\.|[^\\"])*\"""",
    re.DOTALL,
)
INLINE_MODULE = re.compile(r"\bmod \w+ \{")
PATH_START = re.compile(r"\b(crate::|(?:super::)+)")

ModulePath = tuple[str, ...]


def code_of(file: Path) -> str:
    """The file without its comments and literals, which import nothing."""
    return COMMENT_OR_LITERAL.sub(" ", file.read_text(encoding="utf-8"))


def module_of(file: Path, root: Path) -> ModulePath:
    parts = file.relative_to(root).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts


def closing_brace(code: str, opening: int) -> int:
    depth = 0
    for position in range(opening, len(code)):
        depth += {"{": 1, "}": -1}.get(code[position], 0)
        if depth == 0:
            return position
    return len(code)


def paths_at(code: str, start: int) -> Iterator[ModulePath]:
    """Every path of the use tree at `start`: `a::{b, c}` gives `a::b` and `a::c`."""
    if code.startswith("{", start):
        depth = 0
        for position in range(start, closing_brace(code, start)):
            depth += {"{": 1, "}": -1}.get(code[position], 0)
            if depth == 1 and code[position] in "{,":
                yield from paths_at(
                    code, len(code) - len(code[position + 1 :].lstrip())
                )
    elif name := re.compile(r"(\w+)(::)?").match(code, start):
        tails = list(paths_at(code, name.end())) if name[2] else []
        yield from ((name[1], *tail) for tail in tails or [()])


def imports_of(file: Path, root: Path) -> Iterator[ModulePath]:
    """Every path into its own crate that the file names, from the crate's root."""
    code = code_of(file)
    inline_modules = [
        range(found.end(), closing_brace(code, found.end() - 1))
        for found in INLINE_MODULE.finditer(code)
    ]
    for found in PATH_START.finditer(code):
        here = module_of(file, root) + ("",) * sum(
            found.start() in it for it in inline_modules
        )
        base = (
            () if found[1] == "crate::" else here[: len(here) - found[1].count("super")]
        )
        yield from (base + path for path in paths_at(code, found.end()))


def children_imports(root: Path, parent: ModulePath) -> dict[str, set[str]]:
    """For each module in `parent`, the other modules in `parent` that it imports."""
    folder = root.joinpath(*parent)
    depth = len(parent)
    files = [file for file in folder.rglob("*.rs") if module_of(file, root) != parent]
    graph: dict[str, set[str]] = {module_of(file, root)[depth]: set() for file in files}

    # A name that the parent re-exports stands for the module that defines it.
    owners = {child: child for child in graph}
    index = code_of(folder / ("mod.rs" if parent else "lib.rs"))
    for found in re.finditer(r"\buse ", index):
        owners |= {
            it[-1]: it[0] for it in paths_at(index, found.end()) if it[0] in graph
        }

    for file in files:
        child = module_of(file, root)[depth]
        for path in imports_of(file, root):
            if path[:depth] == parent and (owner := owners.get(path[depth])) not in (
                None,
                child,
            ):
                graph[child].add(str(owner))
    return graph


def cycles(repository: Path) -> Iterator[str]:
    for crate in CRATES:
        try:
            TopologicalSorter(children_imports(repository / crate, ())).prepare()
        except CycleError as error:
            yield f"{crate}: modules import each other: {' <- '.join(error.args[1])}"


def imports_between_methods(repository: Path) -> Iterator[str]:
    folder = repository / METHODS
    for method, others in sorted(
        children_imports(folder.parent, (folder.name,)).items()
    ):
        if others:
            yield f"{METHODS}: {method} imports another method: {', '.join(sorted(others))}"


def graphics_in_session(repository: Path) -> Iterator[str]:
    """The session must not reach a graphics crate, not even through a module that it imports."""
    root = repository / "app"
    graph = children_imports(root, ())
    reached = [WINDOWLESS_MODULE]
    for module in reached:
        reached.extend(graph[module].difference(reached))
    for file in sorted(root.rglob("*.rs")):
        is_reached = module_of(file, root)[:1] in [(module,) for module in reached]
        if is_reached and (found := GRAPHICS_CRATES.search(code_of(file))):
            yield f"{file.relative_to(repository)}: the session depends on this use of {found[0]}"


def crowded_folders(repository: Path) -> Iterator[str]:
    for source in SOURCE_FOLDERS:
        for folder in [repository / source, *sorted((repository / source).rglob("*/"))]:
            count = sum(file.suffix in (".rs", ".wgsl") for file in folder.iterdir())
            if count > MOST_FILES:
                yield f"{folder.relative_to(repository)}: {count} files, more than {MOST_FILES}"


def colours_outside_tokens(repository: Path) -> Iterator[str]:
    for file in sorted((repository / "app").rglob("*.rs")):
        if file != repository / TOKENS and (found := COLOUR.search(code_of(file))):
            yield f"{file.relative_to(repository)}: {found[0]} names a colour outside {TOKENS}"


def main() -> int:
    repository = (
        Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parent.parent
    )
    checks = [
        cycles,
        imports_between_methods,
        graphics_in_session,
        crowded_folders,
        colours_outside_tokens,
    ]
    faults = [fault for check in checks for fault in check(repository)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
