"""The experiment of Ye, Doerr and Bäck (2019), and its report."""
