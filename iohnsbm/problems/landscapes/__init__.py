"""Problems that can be evaluated from the flipped positions. docs/development.md explains them."""
