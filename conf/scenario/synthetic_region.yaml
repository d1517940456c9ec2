# @package _global_
# A made-up region of any size: set synthetic.towns, .zones, .destinations and .riders.
generate: synthetic_region
