"""The two loops that numba compiles: once for each rule, and once for each whole algorithm.

Each returns after about `work` units, so that Python can see Ctrl-C and empty the log.
"""

from dataclasses import dataclass

from iohnsbm.core.engines.compiled.jit import unbound
from iohnsbm.core.engines.compiled.layout import Struct
from iohnsbm.core.engines.compiled.record_types import integer
from iohnsbm.core.engines.plain_run import MOST_IDLE_STEPS
from iohnsbm.support.checks import MAX_LAMBDA

at = load = store = unbound
# `jit.kernel` sets these.
LEARNS = LOGS_STATE = COMMA = CHANGES_LAMBDA = RANDOM_TIES = MAY_BE_SET = False
PAUSED, BAD_STRENGTH, BAD_LAMBDA, IDLE = range(4)


@dataclass
class Generation(Struct):
    """The state within a generation, kept here so that the loop can pause at any evaluation."""

    lambda_: int
    best: float  # the winner's raw value so far
    i: int = 0
    last: int = 0  # with `number` and its strength, these name the winner
    number: int = 0
    ties: int = 0
    bad_strength: int = 0


def follow_rule(address: int, work: int) -> int:
    """The loop of paper/one_plus_lambda.py, which evaluates flips instead of copies of x."""
    run = load(address)
    rule, rng, parent, run_log = run.rule, run.rng, run.parent, run.run_log
    winner, generation = run.winner, run.generation
    rule._may_be_set = MAY_BE_SET  # as a constant, so that a built-in rule's checks compile away
    # The budget's last evaluation is logged in any case, so it gets a call of its own.
    left = run_log.budget - run_log.evaluations
    is_last = left == 1
    status, pause = PAUSED, run_log.evaluations + (1 if is_last else min(work, left - 1))
    while run_log.evaluations < pause:
        strength, number = integer(rule.sample(rng, generation.i)), rng.fractions
        run_log.evaluations += 1
        to_accept, to_win = (
            parent.signed_fitness(parent.value),
            parent.signed_fitness(generation.best),
        )
        random_ties = RANDOM_TIES and rule.random_ties
        needed = min(to_accept, to_win) if LEARNS or random_ties else to_accept
        if is_last:
            needed = parent.signed_fitness(parent.lowest)
        if strength == 1:
            last = rng.position()
            value = parent.evaluate_flip(rng, last, needed)
        elif 1 < strength <= parent.n:
            last = rng.position()
            rng.fractions += strength - 1
            pause -= strength  # each flip counts as work
            value = parent.evaluate(rng, (strength, last, number), needed)
        elif strength == 0:
            last, value = 0, parent.value
        else:
            status, generation.bad_strength = BAD_STRENGTH, strength
            break
        y = parent.signed_fitness(value)

        if is_last or not y <= to_accept:  # a new best value is better than the parent, too
            gain = run_log.record(float(value), float(y))
            if gain:
                parent.mark_best(rng, (strength, last, number))
            if gain or run_log.stopped:
                mean, variance = rule.moments()
                run_log.write(float(mean))
                run_log.write(float(variance))
                run_log.write(float(strength))
                if LOGS_STATE:
                    store(run, address)
                    run_log.write_attributes()
            if run_log.stopped:
                break
            if run_log.written == len(run_log.numbers):
                pause = 0

        winner.successes += y >= to_accept
        wins = (y > to_win) | (generation.i == 0)
        if RANDOM_TIES:
            is_tie = random_ties and y == to_win
            generation.ties = 1 if wins else generation.ties + is_tie
            wins = wins or (is_tie and rng.tie() * generation.ties < 1)
        # Choices in place of one branch, which the processor could not predict.
        generation.best = value if wins else generation.best
        winner.index = generation.i if wins else winner.index
        winner.strength = strength if wins else winner.strength
        generation.last = last if wins else generation.last
        generation.number = number if wins else generation.number
        generation.i += 1

        if generation.i == generation.lambda_:
            winner.improved = parent.signed_fitness(generation.best) > to_accept
            winner.accepted = winner.successes > 0
            winner.is_zero = (generation.best == 0) & (run_log.sign > 0)
            winner.value = generation.best
            rule.update(rng, winner)
            rule._before_draw()
            offspring = (winner.strength, generation.last, generation.number)
            parent.select(rng, offspring, generation.best, winner.accepted or COMMA)
            if COMMA:
                parent.value = generation.best
                rule.parent_value = float(generation.best)
            elif winner.improved:
                rule.parent_value = run_log.best_raw
            generation.i, generation.best, winner.successes = 0, parent.lowest, 0
            if CHANGES_LAMBDA:
                generation.lambda_ = int(rule.lambda_)
                if not 1 <= generation.lambda_ == rule.lambda_ <= MAX_LAMBDA:
                    status = BAD_LAMBDA
                    break

    winner.improved = winner.accepted = winner.is_zero = False  # so unread ones cost nothing
    winner.value = 0.0
    store(run, address)
    return status


def take_steps(address: int, work: int) -> int:
    run = at(address)
    run_log, idle = run.run_log, 0
    pause = run_log.evaluations + work
    while (
        run_log.evaluations < pause
        and 2 * run_log.written < len(run_log.numbers)
        and not run_log.stopped
    ):
        before = run_log.evaluations
        run.algorithm.step(run.rng, run_log)
        idle = 0 if run_log.evaluations > before else idle + 1
        if idle == MOST_IDLE_STEPS:
            return IDLE
    return PAUSED
