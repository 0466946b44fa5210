"""Does the two-rate EA do better with another factor than 2, as the paper says?"""

from study import Study

ALGORITHMS = ["two-rate:lambda=2/50,factor=2/1.5/1.2/3"]

if __name__ == "__main__":
    Study(__file__, __doc__).compare(ALGORITHMS)
