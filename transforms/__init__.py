"""The mathematics: pure functions on arrays and frames. Time is in weeks."""
