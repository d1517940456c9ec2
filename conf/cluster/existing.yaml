# The Ray cluster at cluster.address.
kind: existing
