"""Users' subclasses of the solvers."""

import copy
import pickle
import threading

import ioh
import pytest
from helpers import pbo

import iohnsbm as sbm

copies = pytest.mark.parametrize(
    "copy_of", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]
)


class Hooked(sbm.VarEA):
    def __init__(self, **settings):
        self.early = self.note
        super().__init__(**settings)
        self.hook, self.family, self.notes = self.note, [self], 0

    def note(self):
        self.notes += 1

    def __call__(self, problem):
        self.hook()
        return super().__call__(problem)


class Locked(sbm.VarEA):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.lock = threading.Lock()

    def __getstate__(self):
        return {"kept": {name: value for name, value in vars(self).items() if name != "lock"}}

    def __setstate__(self, state):
        self.lock = threading.Lock()
        vars(self).update(state["kept"])


class Slotted(sbm.VarEA):
    __slots__ = ("count",)


class Rebuilt(sbm.VarEA):
    def __reduce__(self):
        return sbm.RLS, ()


class Revived(sbm.VarEA):
    def __setstate__(self, state):
        super().__setstate__(state)
        self.revived = True


@copies
@pytest.mark.parametrize("kind", [Hooked, Locked, Slotted])
def test_a_used_subclass_is_copied_whole(kind, copy_of):
    solver = kind(F=0.9, seed=1)
    solver.count = 7
    solver(pbo(1, 30))
    twin = copy_of(copy_of(solver))
    assert (type(twin), twin.count, twin.mutation_mean) == (kind, 7, solver.mutation_mean)
    assert twin(pbo(1, 30)) == solver(pbo(1, 30))


@copies
def test_a_solver_may_refer_to_itself(copy_of):
    twin = copy_of(Hooked())
    assert twin.hook.__self__ is twin.early.__self__ is twin.family[0] is twin
    plain = sbm.VarEA()
    plain.owner = {"solver": plain}
    twin = copy_of(plain)
    assert twin.owner["solver"] is twin is not plain


@copies
def test_a_subclass_decides_how_it_is_pickled(copy_of):
    assert copy_of(Locked()).lock.acquire(blocking=False)
    assert type(copy_of(Rebuilt())) is sbm.RLS


@copies
def test_a_subclass_keeps_its_search(copy_of):
    solver = Slotted(seed=1)
    search = solver.ask_tell(20, maximize=True)
    search.tell(search.ask().sum(axis=1))
    twin, its_search = copy_of((solver, search))
    while its_search.best[1] != 20:
        its_search.tell(its_search.ask().sum(axis=1))
    assert twin.mutation_variance != solver.mutation_variance


def test_a_subclass_that_was_pickled_as_a_record_gets_its_setstate_called():
    restore, (record,) = sbm.VarEA(F=0.9).__reduce_ex__(4)
    solver = restore(record | {"class": Revived})
    assert (solver.revived, solver.F) == (True, 0.9)


@pytest.mark.parametrize("kind", [Hooked, Locked])
def test_such_subclasses_work_in_an_ioh_experiment(kind):
    experiment = ioh.Experiment(
        kind(seed=1), [1], [1], [10], reps=2, problem_class=ioh.ProblemClass.PBO,
        output_directory=".", zip_output=False,
    )  # fmt: skip
    experiment()
    assert sbm.load("ioh_data").runs.best_value.tolist() == [10, 10]


def test_a_setting_that_is_made_before_the_constructor_counts():
    class Early(sbm.VarEA):
        def __init__(self):
            self.F, self.budget = 0.5, 7
            super().__init__()

    assert (str(Early()), Early()(pbo(1, 99)).evaluations) == ("(1+2) EA_var. F=0.5", 7)


METHODS = {
    "sample": lambda self, rng, i: 1,
    "update": lambda self, rng, winner: None,
    "start": lambda self: None,
    "moments": lambda self: (1.0, 0.0),
}


@pytest.mark.parametrize("name", METHODS)
def test_a_rules_method_on_a_solver_is_refused_with_the_line_to_write(name):
    own = type("Mine", (sbm.VarEA,), {name: METHODS[name]})
    mixed = type("Mine", (type("Mixin", (), {name: METHODS[name]}), sbm.VarEA), {})
    for kind in (own, mixed, type("Mine", (own,), {})):
        for use in (kind, lambda kind=kind: sbm.run(kind, 1, 10, jobs=1)):
            with pytest.raises(sbm.InputError, match=rf"{name} .*`class Mine\(VarEA.rule\):`"):
                use()


def test_so_is_any_other_method_of_its_rule_or_algorithm():
    class Mine(sbm.GA):
        def __init__(self, chooser=None):
            super().__init__(mu=chooser.select() if chooser else 2)

        def select(self, rng):
            return 0

    with pytest.raises(sbm.InputError, match=r"select .*`class Mine\(GA.rule\):`"):
        Mine()


@pytest.mark.parametrize(
    ("name", "value"),
    [("title", "Mine"), ("default_lambda", 5), ("random_ties", True), ("logged", ("r",)),
     ("update", lambda self, news: None)],
)  # fmt: skip
def test_anything_else_that_belongs_on_the_rule_is_refused(name, value):
    with pytest.raises(sbm.InputError, match=rf"Mine.{name} .*VarEA.rule"):
        type("Mine", (sbm.VarEA,), {name: value})()
    with pytest.raises(sbm.InputError, match=f"{name} is no setting"):
        setattr(sbm.VarEA(), name, value)


def test_a_solvers_rule_cannot_be_swapped():
    with pytest.raises(sbm.InputError, match="rule is no setting"):
        sbm.VarEA().rule = sbm.RLS.rule


def test_the_class_in_place_of_a_solver_is_named():
    experiment = ioh.Experiment(
        sbm.VarEA, [1], [1], [10], problem_class=ioh.ProblemClass.PBO, logged=False
    )
    with pytest.raises(TypeError, match=r"pass VarEA\(\)"):
        experiment()
    with pytest.raises(TypeError, match="keywords"):
        sbm.VarEA(2)


class Updating(sbm.VarEA):
    def update(self, rng, winner):
        pass


class Slow(sbm.VarEA):
    F = 0.5


def test_a_solvers_class_as_a_mutation_is_that_solver():
    assert sbm.GA(mutation=Slow).mutation == sbm.GA(mutation=f"{__name__}:Slow").mutation
    assert sbm.GA(mutation=Slow).mutation == "var:F=0.5"
    assert sbm.GA(mutation=f"{__name__}:Slow:r_init=2").mutation == "var:r_init=2:F=0.5"
    assert sbm.SweepingEA(mutation=sbm.RLS).mutation == "rls"
    with pytest.raises(sbm.InputError, match=r"Updating.update has no effect"):
        sbm.GA(mutation=Updating)


def test_a_parameter_as_a_property_is_refused():
    with pytest.raises(sbm.InputError, match="F has no effect"):
        type("Mine", (sbm.VarEA,), {"F": property(lambda self: 0.5)})()
