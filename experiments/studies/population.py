"""Does variance control still help when normalized mutation works on a population?"""

from study import Study

ALGORITHMS = [
    f"ga:mu={mu},lambda={lambda_},crossover={crossover},mutation=ea/norm/var"
    for mu, lambda_, crossover in ((2, 10, "none"), (10, 10, "none"), (10, 10, "uniform"))
]

if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(
        lambda: [
            study.times(ALGORITHMS, "OneMax", 1000, 200, budget=10**6),
            study.times(ALGORITHMS, "LeadingOnes", 200, 200, budget=10**6),
        ]
    )
