# Every vehicle keeps to the timetable.
model: punctual
