"""Problems that can be evaluated from the flipped positions.

Sums of fractions depend on their order. A running sum therefore only serves to reject a point; any
other gets the whole function's value.
"""
