"""The memetic algorithm `ga`."""
