"""Does EA_half do better with sigma = 1.5 than with 2, as the paper says?"""

from study import Study

ALGORITHMS = ["half:lambda=2/50,sigma=2/1.5"]

if __name__ == "__main__":
    Study(__file__, __doc__).compare(ALGORITHMS)
