"""The published and the pseudocode variant side by side."""

from study import Study

ALGORITHMS = [
    f"{key}:lambda=2/50,variant=published/pseudocode" for key in ("two-rate", "half", "norm", "var")
]

if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(
        lambda: [
            study.times(ALGORITHMS, "OneMax", 500, 1000),
            study.times(ALGORITHMS, "LeadingOnes", 100, 1000),
        ]
    )
