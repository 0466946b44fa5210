"""The compiled engine. Only the modules that compile import numba.

`record_types`, `user_compiler`, `arithmetic`, `super_calls` and `jit` use numba's internals.

- `layout` packs an object into a NumPy record: numbers by value, arrays by address, and parts
  within. `record_types` makes a numba type for each layout, with the class's methods as overloads.
  `jitclass` would not do, since numba cannot cache it.
- In users' code, a class stands for a module of its members, so that `Base.update(self, ...)` calls
  a helper. `super_calls` turns `super().update` into a member of the record, and teaches numba the
  instruction that Python 3.12 has for it.
- A kernel's cache name is a hash of its layout, and of the functions and constants that it can
  reach. numba itself would look at only one file. A lock lets only one process compile it.
- Landscapes compile on their own, and kernels call them by address. So compile time is a sum over
  algorithms and landscapes, not a product. The paper's two problems have their own kernels from
  n = 500.
"""
