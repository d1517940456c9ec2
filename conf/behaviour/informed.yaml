# Riders know which vehicles have room, and wait at home for free.
wait_weight: 1.5
walk_weight: 1.5
transfer_penalty_min: 3
stranded_penalty_min: 60
max_wait_min: 30
boarding: lottery
change_within_route: true
origin_wait_weight: 0
departure_window_min: 15
wait_for_next: false
stay_aboard_by_block: false
