"""MetaEA from variance 0, which is RLS, to variance 1, that of the standard EA."""

from study import Study

ALGORITHMS = ["rls", "meta:variance=0/0.1/0.25/0.5/0.75/1", "ea"]

if __name__ == "__main__":
    Study(__file__, __doc__).compare(ALGORITHMS)
