"""Checks that no source files import each other in a circle.

A module and its descendants may import each other. A name that is re-exported counts for the file
that defines it.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# A module's path within its crate, or an item's.
Route = tuple[str, ...]

NOT_CODE = re.compile(r'//[^\n]*|"(?:\\.|[^"\\])*"|\'"\'', re.DOTALL)
INLINE_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*", re.DOTALL | re.MULTILINE)
USE = re.compile(r"\buse\s+([^;]+);")
QUALIFIED = re.compile(r"(?<![:\w])\w+(?:::\w+)+")


def leaves(tree: str, stem: Route = ()) -> Iterator[Route]:
    """The paths in the `tree` of a use declaration."""
    head, brace, rest = tree.strip().partition("{")
    route = stem + tuple(re.findall(r"\w+", head.split(" as ")[0]))
    if not brace:
        yield route[:-1] if route[-1] == "self" else route
        return
    depth, start = 0, 0
    for at, letter in enumerate(rest):
        depth += {"{": 1, "}": -1}.get(letter, 0)
        if (letter == "," and depth == 0) or depth < 0:
            if rest[start:at].strip():
                yield from leaves(rest[start:at], route)
            start = at + 1


@dataclass
class Module:
    file: Path
    uses: list[Route]
    mentions: list[Route]

    @staticmethod
    def read(file: Path) -> "Module":
        code = INLINE_TESTS.sub("", NOT_CODE.sub("", file.read_text(encoding="utf-8")))
        uses = [route for tree in USE.findall(code) for route in leaves(tree)]
        mentions = [tuple(path.split("::")) for path in QUALIFIED.findall(USE.sub("", code))]
        return Module(file, uses, mentions)


def modules_of(root: Path) -> dict[Route, Module]:
    """The modules of the crate whose lib.rs or main.rs is `root`."""
    modules: dict[Route, Module] = {(): Module.read(root)}
    for file in sorted(root.parent.rglob("*.rs")):
        route = file.relative_to(root.parent).with_suffix("").parts
        if file != root and route[0] != "bin":
            modules[route[:-1] if route[-1] == "mod" else route] = Module.read(file)
    return modules


def definer(modules: dict[Route, Module], home: Route, route: Route) -> Route | None:
    """The module that defines what `home` calls `route`; None if it is not of this crate."""
    at = home
    for index, name in enumerate(route):
        if name in ("crate", "super", "self"):
            at = {"crate": (), "super": at[:-1], "self": at}[name]
        elif (*at, name) in modules:
            at = (*at, name)
        else:
            for use in modules[at].uses:
                if use[-1] == name and use[0] != name:
                    return definer(modules, at, use + route[index + 1 :])
            return at if index > 0 else None
    return at


def circles(root: Path) -> Iterator[list[Path]]:
    modules = modules_of(root)
    imports: dict[Route, set[Route]] = {}
    for home, module in modules.items():
        found = (definer(modules, home, route) for route in module.uses + module.mentions)
        imports[home] = {
            other
            for other in found
            if other is not None and home[: len(other)] != other[: len(home)]
        }
    while True:
        try:
            TopologicalSorter(imports).prepare()
            return
        except CycleError as error:
            circle: list[Route] = error.args[1][::-1]
            yield [modules[route].file for route in circle]
            imports[circle[0]].remove(circle[1])


def faults(top: Path) -> Iterator[str]:
    for source in sorted(
        [*top.glob("crates/*/src"), *top.glob("xtask/**/src"), top / "python/src"]
    ):
        for root in [*source.glob("lib.rs"), *source.rglob("main.rs")]:
            for circle in circles(root):
                names = " -> ".join(str(file.relative_to(source)) for file in circle)
                yield f"{source.parent.name} imports in a circle: {names}"


if __name__ == "__main__":
    sys.exit("\n".join(list(faults(Path(__file__).parent.parent))) or 0)
