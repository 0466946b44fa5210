"""Does EA_norm behave alike with binomial strengths, as the paper says?"""

from study import Study

ALGORITHMS = ["norm:lambda=2/50,distribution=normal/binomial"]

if __name__ == "__main__":
    Study(__file__, __doc__).compare(ALGORITHMS)
