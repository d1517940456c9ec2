# Each hop takes 0.9, 1, 1.2 or 1.5 times its schedule, as in the paper's section 6.1.
model: tong_richardson
step_s: 6  # holds those times exactly
tail: 0
