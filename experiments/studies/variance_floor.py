"""Does EA_var get stuck with F below 0.95, and does a floor on the variance prevent it?"""

from study import Study

ALGORITHMS = ["var:F=0.98/0.95/0.9/0.8/0.5,min_variance=0/0.25/1"]

if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(
        lambda: [
            study.times(ALGORITHMS, "OneMax", 1000, 500, budget="200n"),
            study.times(ALGORITHMS, "LeadingOnes", 200, 500),
        ]
    )
