"""The IOHprofiler data format: write, read, cut and zip."""
