# @package _global_
# A made-up city with a crowded morning peak.
generate: small_city
