"""Any sequence of commands and edits leaves the runs that a new folder would have."""

import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import contents, stored_runs
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import iohnsbm as sbm
from iohnsbm.results.ledger_file import opened

HERE = {"jobs": 1, "engine": "ioh", "quiet": True, "seed": 1}
# Each number can be edited. Each edit shows in every run, at its first evaluation.
FILES = {
    "own.py": """
from pathlib import Path
import iohnsbm

class Mine(iohnsbm.Rule):
    def start(self):
        import helper
        self.k = int(Path(__file__).with_name("rule.txt").read_text())
        self.k += 2 * helper.EXTRA + 4 * {rule}
    def sample(self, rng, i):
        return 1 + rng.below(1 + self.k % 5)
    def moments(self):
        return self.k, 0

# {comment}
class Unused:
    value = {comment}

class Own(iohnsbm.Landscape):
    def setup(self):
        self.shift = int(Path(__file__).with_name("problem.txt").read_text()) + 2 * {problem}
    def value(self, x):
        return x.sum() + self.shift
    def best_value(self):
        return self.n + self.shift
""",
    "helper.py": "EXTRA = {helper}",
    "rule.txt": "{rule_data}",
    "problem.txt": "{problem_data}",
}
OF_RULE, OF_PROBLEM = ("rule", "helper", "rule_data"), ("problem", "problem_data")
EDITS = (*OF_RULE, *OF_PROBLEM, "comment")
algorithms = st.sampled_from(["rls", "sa", "mine", "mine"])


class Study(RuleBasedStateMachine):
    """`cells` has, by algorithm, problem and n: the limits, the runs, and the versions."""

    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp(dir=".")).resolve()
        self.out, self.cells, self.lost = self.root / "results", {}, []
        self.names = {key: key for key in ("rls", "sa", "mine")}
        self.versions = dict.fromkeys(EDITS, 0)
        self.shard = None
        self.write()

    def write(self):
        for name, text in FILES.items():
            (self.root / name).write_text(text.format(**self.versions))

    def versions_of(self, key):
        names = OF_RULE * (key[0] == "mine") + OF_PROBLEM * (key[1] == "Own")
        return {name: self.versions[name] for name in names}

    def stale(self, algorithms, problems):
        """Give the cells whose runs the present code of these would not give."""
        edited = {*OF_RULE * ("mine" in algorithms), *OF_PROBLEM * ("Own" in problems)}
        return {
            key
            for key, (_, _, versions) in self.cells.items()
            if any(self.versions[name] != versions[name] for name in edited & versions.keys())
        }

    def call(self, key, limits, runs, **more):
        algorithm, problem, n = key
        head = f"{self.root}/own.py:Mine" if algorithm == "mine" else algorithm
        sbm.run(
            f"{head}:name={self.names[algorithm]}",
            f"{self.root}/own.py:Own" if problem == "Own" else problem,
            n, runs=runs, shard=self.shard, log_parameters=True, **limits, **HERE, **more,
        )  # fmt: skip

    def redo(self, algorithms, problems):
        """Redoing a cell brings in its other side, which may have been edited too."""
        while stale := self.stale(algorithms, problems):
            for key in stale:
                self.cells[key] = *self.cells[key][:2], self.versions_of(key)
                algorithms, problems = {*algorithms, key[0]}, {*problems, key[1]}

    def keeping_all(self, command):
        """Every run that was stored is still there afterwards, or in `removed/`."""

        def stored(folders):
            found = set()
            for folder in filter(stored_runs, folders):
                with opened(folder) as ledger:
                    runs = (run for record in ledger.records() for run in ledger.runs(record.id))
                    found |= {ledger.text(run.id, "lines") for run in runs}
            return found

        before = stored([self.out])
        command()
        assert before <= stored([self.out, *self.out.glob("removed/*")])

    commands = {  # noqa: RUF012
        "key": st.tuples(algorithms, st.sampled_from(["OneMax", "Own"]), st.sampled_from([6, 9])),
        "limits": st.fixed_dictionaries(
            {"budget": st.sampled_from([8, 25, 90]), "target": st.sampled_from(["none", 5])}
        ),
        "runs": st.integers(2, 4),
    }

    @initialize(shard=st.sampled_from([None, None, "1/2", "2/2"]), **commands)
    def begin(self, shard, **command):
        self.shard = shard
        self.run(**command)

    @rule(**commands)
    def run(self, key, limits, runs):
        if self.stale(key[:1], key[1:2]):
            with pytest.raises(sbm.InputError, match="replace=True"):
                self.call(key, limits, runs, out=self.out)
        runs = max(runs, self.cells.get(key, (None, 0))[1])
        self.keeping_all(lambda: self.call(key, limits, runs, out=self.out, replace=True))
        self.redo(key[:1], key[1:2])
        self.cells[key] = limits, runs, self.versions_of(key)

    @rule(name=st.sampled_from(EDITS))
    def edit(self, name):
        self.versions[name] ^= 1
        self.write()

    @precondition(lambda self: self.cells)
    @rule(runs=st.integers(4, 6))
    def grow(self, runs):
        runs = max(runs, *(asked for _, asked, _ in self.cells.values()))
        self.keeping_all(lambda: sbm.run(runs=runs, out=self.out, replace=True, **HERE))
        for key, (limits, _, _) in self.cells.items():
            self.cells[key] = limits, runs, self.versions_of(key)

    @precondition(lambda self: self.cells)
    @rule()
    def grow_as_saved(self):
        """The saved file stands in for an edited one. Nothing stands in for the other files."""
        runs = 1 + max(asked for _, asked, _ in self.cells.values())
        stored = (pair for _, _, versions in self.cells.values() for pair in versions.items())
        if {name for name, version in stored if self.versions[name] != version} - {
            "rule",
            "problem",
        }:
            with pytest.raises(sbm.InputError, match="same_code=True"):
                sbm.run(runs=runs, out=self.out, **HERE)
            return
        sbm.run(runs=runs, out=self.out, **HERE)
        for key, (limits, _, versions) in self.cells.items():
            self.cells[key] = limits, runs, versions

    @rule(algorithm=algorithms, n=st.sampled_from([None, 6, 9]))
    def remove(self, algorithm, n):
        if gone := {key for key in self.cells if key[0] == algorithm and n in (None, key[2])}:
            name = self.names[algorithm]
            self.keeping_all(lambda: sbm.remove(self.out, algorithm=name, dimension=n, quiet=True))
            self.cells = {key: self.cells[key] for key in self.cells.keys() - gone}

    @rule(algorithm=algorithms)
    def rename(self, algorithm):
        """A new folder would deal another name's runs to other shards."""
        if not self.shard and any(key[0] == algorithm for key in self.cells):
            sbm.rename(self.out, self.names[algorithm], self.names[algorithm] + "'", quiet=True)
            self.names[algorithm] += "'"

    def teardown(self):
        fresh = self.root / "fresh"
        for key, (limits, runs, versions) in self.cells.items():
            self.versions |= versions
            self.write()
            self.call(key, limits, runs, out=fresh)
        for part in ("runs", "upload"):
            assert contents(self.out / part) == contents(fresh / part)
        assert not self.cells or not sbm.status(self.out, quiet=True).missing
        shutil.rmtree(self.root)


Study.TestCase.settings = settings(max_examples=25, stateful_step_count=10)
TestStudy = pytest.mark.slow(pytest.mark.filterwarnings("ignore::UserWarning")(Study.TestCase))


def test_a_helper_that_start_imports_leaves_no_pyc_to_hide_a_quick_edit(monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    study = Study()
    study.run(("mine", "Own", 6), {"budget": 8, "target": "none"}, runs=2)
    assert not list(study.root.rglob("*.pyc"))
    study.edit("helper")
    study.grow(4)
    study.teardown()
