"""The additions against the best of the paper, on the paper's two problems."""

from study import Study

ADDITIONS = ["adaptive", "success", "var-fast", "fast"]

if __name__ == "__main__":
    study = Study(__file__, __doc__)
    study.finish(
        lambda: [
            study.times(["rls", "var", *ADDITIONS], "OneMax", 10_000, 2000),
            study.times(["rls-opt", "var:lambda=50", *ADDITIONS], "LeadingOnes", 2000, 200),
        ]
    )
