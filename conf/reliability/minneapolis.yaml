# Hops over 2 minutes take up to 1.5 times their schedule, as in the paper's section 6.4.
model: minneapolis
step_s: 15
