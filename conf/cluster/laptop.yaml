# A private Ray on this machine, which stops when the run ends.
kind: laptop
