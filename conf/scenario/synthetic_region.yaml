# @package _global_
# A made-up region of any size: set synthetic.zones and synthetic.riders.
generate: synthetic_region
