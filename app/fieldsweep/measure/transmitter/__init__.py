"""Measuring a transmitter: its channels in turn, and the captures that each figure needs."""
