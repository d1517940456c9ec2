"""What both boarding rules build on. It knows neither."""
