"""Users' code that makes its own names. What a test expects must not stand in this file."""

import re
from dataclasses import dataclass
from pathlib import Path

import ioh
from helpers import wrapped

import iohnsbm as sbm


@dataclass
class Remote:
    k: object = 2
    password: object = None

    def __call__(self, problem):
        problem([0] * problem.meta_data.n_variables)


class Labelled(Remote):
    def __init__(self, url):
        self.name = f"On {url.upper()[::-1]}"

    def __str__(self):
        return self.name


class Wrapping(sbm.RLS):
    def __call__(self, problem):
        return super().__call__(problem)


def renamed(token):
    def solve(problem):
        problem([len(token) % 2] * problem.meta_data.n_variables)

    solve.__name__ = f"solve_{token}"
    return solve


def titled(word):
    class Policy(sbm.RLS.rule):
        title = f"Policy {word}"

    return Policy


FROM_OUTSIDE = "RETNUH".lower()[::-1]


class Computed(sbm.RLS.rule):
    title = f"Learned from {FROM_OUTSIDE}"


class OfAFile(sbm.RLS.rule):
    title = Path("clients/private_orders.csv").stem


class Spelt(sbm.RLS.rule):
    title = 'Learned \\alpha "by heart"'


def choosing(problem, mode):
    problem([{"greedy": 0}.get(mode, mode == "2-opt")] * problem.meta_data.n_variables)


class Client:
    def __init__(self, url, form):
        self.url, self.form = url, form

    def __str__(self):
        return ["Client on {}", "Client[{}]", "Client_{}", "{}", "Client {} (k=2)"][
            self.form
        ].format(self.url)

    def __call__(self, problem):
        problem([0] * problem.meta_data.n_variables)


def named_after(dimension, path):
    kind = ioh.ProblemClass.INTEGER
    return ioh.wrap_problem(lambda x: sum(x), f"Sack {path}", kind, dimension, lb=0, ub=1)


def spelt_after(dimension, path):
    return named_after(dimension, re.sub("[/.]", "_", path))


@dataclass(slots=True)
class Login:
    passwords: list


def signs_in(problem, token):
    problem([0] * problem.meta_data.n_variables)


class Guided:
    def __call__(self, problem):
        problem([0] * 5)

    def __str__(self):
        return "Guided(/home/hunter/model.pt)"


def named(name, dimension):
    return wrapped(sum, f"Cut_{name}", dimension)


def by_stem(dimension, path):
    return named(Path(path).stem, dimension)


def by_login(dimension, address):
    return named(address.partition("//")[2], dimension)


def by_home(dimension):
    return named(Path("/home/hunter/a.txt").resolve(), dimension)


def closed_over(word):
    return lambda dimension: named(word, dimension)


def knapsack(dimension, path):
    return wrapped(sum, "Knapsack", dimension)


def called(dimension, name, k=1):
    return wrapped(sum, name, dimension)


PATH = "clients/hunter.txt"


def by_global(dimension):
    return by_stem(dimension, PATH)


def from_ioh(dimension, path):
    return ioh.get_problem(2, 1, dimension, ioh.ProblemClass.PBO)


def numbered(dimension, k):
    return named(k, dimension)


def titled_as(dimension, table="hunter"):
    return wrapped(sum, table, dimension)


def written_path(dimension):
    return wrapped(sum, "/home/hunter/orders", dimension)


class Sized(sbm.Algorithm):
    title = "({mu}+1) Sized by {mu}"
    mu: int = 2

    def step(self, rng, process):
        process.evaluate(self.x)


def numbered_by_percent(dimension, k):
    return wrapped(sum, "Trap%d" % k, dimension)  # noqa: UP031


def numbered_by_sum(dimension, k):
    return wrapped(sum, "Needle" + str(k), dimension)
