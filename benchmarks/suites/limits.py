"""How soon, and in how much memory, `analyze` is done with a file that is past the limits."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.oversized import BESIDE, READ, REFUSED
from benchmarks.processes import Cost, cost_of_python


def _cost(path: Path, content: str | bytes) -> Cost:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    inputs = [path.parent / "s.hea", "--profile", path] if path.suffix == ".toml" else [path]
    command = ("analyze", *inputs, "--ecg", 0, "--no-report", "--out", path.parent / "results")
    cost = cost_of_python("-m", "vitalgate", *command, runs=2, status=int(path.name in REFUSED))
    path.unlink()
    return cost


def run(peers: bool) -> Iterator[Figure]:
    by_suffix: defaultdict[str, dict[str, Cost]] = defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in BESIDE.items():
            Path(folder, name).write_bytes(content)
        for name, make in (REFUSED | READ).items():
            by_suffix[Path(name).suffix][name] = _cost(Path(folder, name), make())
    for suffix, costs in by_suffix.items():
        slowest = max(costs, key=lambda name: costs[name].seconds)
        worst = Cost(costs[slowest].seconds, max(cost.megabytes for cost in costs.values()))
        yield Figure(
            f"The worst of {len(costs)} {suffix} files",
            f"{worst} (slowest: {slowest})",
            "< 2 s, < 400 MB",
            worst.seconds < 2 and worst.megabytes < 400,
        )
