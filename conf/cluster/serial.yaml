# One process, without Ray.
kind: serial
