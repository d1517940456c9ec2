# Delays drift without bias, by about 2 minutes after 30. An assumption: see job=calibrate.
model: typical
